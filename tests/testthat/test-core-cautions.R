sample_call(cautions(!!fixed))

test_that("a caution names the worst row, and then the others", {
  table <- data.frame(power = 1:4 / 10)
  sentence <- function(row) paste0("it is ", row$power, ".")
  expect_null(row_caution(table, c(0, -1, NA, 0), sentence))
  expect_equal(row_caution(table[1, , drop = FALSE], 1, sentence), "it is 0.1.")
  expect_equal(
    row_caution(table, c(1, 0, 3, 2), sentence),
    "in scenario 3, it is 0.3. So too in scenarios 1 and 4."
  )
})
