test_that("each guess is announced in the same words", {
  skip_on_cran()
  calls <- alist(
    read_fixture("dotted-ids.csv"), read_fixture("nil-count.csv"),
    read_fixture("na-antigen.csv"), read_fixture("mean-row.csv"),
    read_fixture("notes-below.csv"), read_fixture("one-bad-date.csv"),
    read_fixture("yyyymmdd.csv", date_order = "ymd"),
    read_lines(c("Assay {1}", "id,{x}", ",ug/mL", "A,2.5", "B,2.50", "C,nil")),
    read_lines(c("A,1", "B,lost", "C,3", "D,5")),
    read_lines(c("id,x,x", "A,1,2", "B,1"))
  )
  expect_snapshot_output(for (call in calls) {
    show_call(call)
    withCallingHandlers(eval(call), vaxpower_message = function(message) {
      lines <- strsplit(cli::ansi_strip(conditionMessage(message)), "\n(?=. )",
        perl = TRUE
      )
      writeLines(gsub("\\s+", " ", lines[[1]]))
      invokeRestart("muffleMessage")
    })
    cat("\n")
  })
})

test_that("each refusal names its cause in the same words", {
  skip_on_cran()
  skip_if_not_installed("readxl")
  expect_errors_shown(
    read_fixture("stray-cell.xlsx"),
    read_fixture("nil-count.csv", sheet = 2),
    read_fixture("nil-count.csv", as_number = "densty"),
    read_fixture("first-row-blq.csv", as_number = "igg"),
    read_lines("%PDF-1.7"),
    read_lines(c("id;x", "A;1.234")),
    read_lines(c("id,day", "A,01/02/2024")),
    read_lines(c("id;x", "A;1,5", "B;2.5", "C;0,5")),
    read_lines(c("a,b", "1,2", "3,4", "5,6,7")),
    read_lines(c("a,b", "1,\"open", "3,4")),
    read_lines(c("a", "\u00e9"), saved_as = "latin1", encoding = "UTF-8")
  )
})
