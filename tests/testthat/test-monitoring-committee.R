skip_on_cran()
skip_if_not_installed("rmarkdown")
skip_if_not_installed("ggplot2")
skip_if_not_installed("survival")
skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is not installed")

# Drafts and knits the template. Gives the file, its lines and its objects.
knit_committee <- function(..., format = "html_document") {
  folder <- withr::local_tempdir(.local_envir = parent.frame())
  source <- rmarkdown::draft(
    file.path(folder, "report.Rmd"), "committee", "vaxpower",
    edit = FALSE
  )
  objects <- new.env(parent = globalenv())
  html <- format == "html_document"
  file <- withr::with_preserve_seed(rmarkdown::render(
    source, format,
    output_options = if (html) list(theme = NULL, highlight = NULL),
    params = list(...), envir = objects, quiet = TRUE
  ))
  plain <- withr::local_tempfile()
  rmarkdown::pandoc_convert(
    file, "plain",
    output = plain, options = c("--wrap=none", "--standalone")
  )
  list(
    page = if (html) readLines(file), objects = objects,
    text = paste(readLines(plain), collapse = "\n"),
    files = list.files(folder)
  )
}

# 400 participants, whose first cases come a day apart in the arms given.
committee_rows <- function(arms) {
  ill <- seq_along(arms)
  rows <- data.frame(
    USUBJID = 1:400, TRTP = c("Vaccine", "Placebo"), PPROTFL = "Y",
    REGION = rep(c("North", "North", "South", "South"), 100),
    STARTDT = as.Date("2025-01-06") + 0:399 %/% 20, CNSR = 1
  )
  rows$ADT <- as.Date("2025-07-31")
  rows$TRTP[ill] <- arms
  rows$CNSR[ill] <- 0
  rows$ADT[ill] <- as.Date("2025-03-01") + ill
  rows$AVAL <- as.numeric(rows$ADT - rows$STARTDT) + 1
  rows
}

split_of <- function(vaccine, control) {
  rep(c("Vaccine", "Placebo"), c(vaccine, control))
}

# Knits a user's own files, with a data set for each meeting.
knit_own_trial <- function(data, purpose, ...,
                           harm = design_harm(20, 5, nominal = 0.01)) {
  folder <- withr::local_tempdir()
  path <- function(name) file.path(folder, name)
  saveRDS(
    design_custom(0.7, 0, c(20, 40), c(3, 13), 11, harm = harm), path("d.rds")
  )
  saveRDS(
    trial_plan(400, 20, 6e-4, 0.7,
      time_unit = "days", start_date = "2025-01-06"
    ),
    path("p.rds")
  )
  files <- path(paste0(seq_along(data), ".csv"))
  Map(utils::write.csv, data, files, row.names = FALSE)
  cutoff <- as.Date("2025-05-01") + 30 * seq_along(data)
  last <- length(data)
  utils::write.csv(
    data.frame(cutoff, purpose, file = files)[-last, ], path("m.csv"),
    row.names = FALSE
  )
  settings <- list(
    design = path("d.rds"), plan = path("p.rds"), adtte = files[last],
    cutoff = format(cutoff[last]), purpose = purpose[last],
    meetings = if (last > 1) path("m.csv") else ""
  )
  do.call(knit_committee, utils::modifyList(settings, list(...)))
}

expect_says <- function(report, ...) {
  for (text in c(...)) testthat::expect_match(report$text, text, fixed = TRUE)
}

test_that("the closed report knits as drafted, with the rows' own counts", {
  skip_unless_full()
  report <- knit_committee(closed = TRUE)
  rows <- report$objects$adtte
  by_cutoff <- rows$STARTDT + rows$AVAL - 1 <= as.Date("2025-06-30")
  arms <- with(rows, table(
    TRTP[CNSR == 0 & PPROTFL == "Y" & AVAL >= 15 & by_cutoff]
  ))
  expect_says(
    report, "CLOSED REPORT", "Simulated data", "Open part", "Closed part",
    paste(arms[["Vaccine"]], "in the vaccine arm and", arms[["Placebo"]]),
    paste("Seen:", sum(arms), "cases")
  )
  expect_false(grepl("\\b(NA|NaN|NULL|Warning)\\b", report$text))
  expect_setequal(report$files, c("report.Rmd", "report.html"))
})

test_that("the default report is open, and the same whatever the arms", {
  rows <- committee_rows(split_of(1, 19))
  open <- knit_own_trial(list(rows), "interim")
  expect_says(open, "Open report", "Seen: 20 cases")
  expect_false(any(grepl("Closed part|CLOSED|Simulated", open$page)))

  # A success becomes a stop for harm. The page holds its figures too.
  skip_unless_full()
  rows$TRTP <- sort(rows$TRTP, decreasing = TRUE)[c(1:20, 400:21)]
  expect_identical(knit_own_trial(list(rows), "interim")$page, open$page)
  expect_says(
    knit_own_trial(list(rows), "interim", closed = TRUE),
    "This analysis meets the harm bound"
  )
  rows$TRTP <- NULL
  expect_identical(knit_own_trial(list(rows), "interim")$page, open$page)
})

test_that("both reports knit to Word as drafted", {
  skip_unless_full()
  open <- knit_committee(format = "word_document")
  expect_says(open, "Simulated data", "Open part")
  expect_false(grepl("Closed part|CLOSED", open$text))
  closed <- knit_committee(closed = TRUE, format = "word_document")
  expect_says(closed, "Closed part", "Cases by arm")
})

test_that("a harm bound that was met between meetings is reported", {
  skip_unless_full()
  # 7 of 7 is the first split within 0.01, as 2^-7 < 0.01 < 2^-6.
  rows <- committee_rows(split_of(7, 9))
  expect_says(
    knit_own_trial(list(rows), "review", closed = TRUE),
    "reached on 8 March 2025, with 7 of 7 cases", "not tested at this review"
  )
})

test_that("a bare ADTTE file and a cut-off give the closed report", {
  skip_unless_full()
  rows <- committee_rows(split_of(2, 10))
  rows <- rows[c("USUBJID", "TRTP", "STARTDT", "AVAL", "CNSR")]
  report <- knit_own_trial(
    list(rows), "review",
    closed = TRUE, plan = "", cutoff = "2025-03-09"
  )
  expect_says(report, "2 in the vaccine arm and 6 in", "No plan was given")
  # By day 60 the controls have had a case on each of days 58 to 60.
  control <- rows[rows$TRTP == "Placebo", ]
  days <- pmin(control$AVAL, as.Date("2025-03-09") - control$STARTDT + 1)
  at_risk <- vapply(58:60, function(day) sum(days >= day), 0)
  expect_says(report, sprintf("%.2f%%", 100 - 100 * prod(1 - 1 / at_risk)))
})

test_that("the report serves the first meeting and the last", {
  skip_unless_full()
  expect_says(
    knit_own_trial(list(committee_rows(character())), "review", closed = TRUE),
    "no case yet from which to project", "no case yet from which to estimate"
  )
  first <- split_of(8, 12)
  data <- lapply(list(first, c(first, split_of(10, 11))), committee_rows)
  data[[2]]$ADT[42] <- NA
  expect_says(
    knit_own_trial(data, c("interim", "final"), closed = TRUE, harm = NULL),
    "No more cases are awaited", "final analysis does not show efficacy",
    "The design has no harm rule", "1 of 400 rows was left out"
  )
})

test_that("faulty files stop even the open report", {
  refused <- function(code, text) {
    expect_error(suppressMessages(code), text, fixed = TRUE)
  }
  refused(knit_committee(adtte = "adtte.csv"), "Name all of")
  rows <- committee_rows(split_of(1, 4))
  refused(knit_own_trial(list(rows[c(1, 1:400), ]), "review"), "listed twice")
  rows$ADT[1] <- as.Date("2024-07-01")
  refused(knit_own_trial(list(rows), "review"), "ends before its STARTDT")
})
