dated_rows <- function(size = 120, seed = 1) {
  withr::with_seed(seed, data.frame(
    TRTP = sample(c("Vaccine", "Placebo"), size, TRUE),
    SITE = sample(c("A", "B", "C"), size, TRUE),
    STARTDT = as.Date("2025-01-06") + sample(0:30, size, TRUE),
    AVAL = sample(60, size, TRUE), CNSR = rbinom(size, 1, 0.6)
  ))
}

cut_at <- function(rows, cutoff, ...) {
  count_cases(
    rows, "TRTP", "Vaccine", "AVAL",
    censor = "CNSR", entry = "STARTDT", cutoff = cutoff, ...
  )
}

# The plain version: a row for each day that a participant spends at risk.
diary <- function(rows, lag) {
  who <- rep(seq_len(nrow(rows)), rows$AVAL)
  days <- cbind(rows[who, ], day = sequence(rows$AVAL))
  days$date <- days$STARTDT + days$day - 1
  days$case <- days$CNSR == 0 & days$day == days$AVAL
  days$first <- days$day == lag + 1
  days[days$date >= days$STARTDT + lag, ]
}

test_that("dated counts and the order of the cases equal a diary of days", {
  cutoffs <- as.Date("2025-02-10") + c(0, 1, 20, 200)
  for (lag in c(0, 7)) {
    rows <- dated_rows(seed = lag)
    days <- diary(rows, lag)
    total <- function(arm, site, date, counted = TRUE, since = date - 999) {
      own <- counted & days$TRTP == arm
      day <- as.double(days$date[own])
      colSums(
        outer(days$SITE[own], site, "==") & outer(day, as.double(date), "<=") &
          outer(day, as.double(since), ">=")
      )
    }
    x <- cut_at(rows, cutoffs, lag = lag, strata = "SITE")
    expect_identical(x$look, rep(c(1, 2, 3, 4), each = 3))
    expect_identical(x$cutoff, rep(cutoffs, each = 3))
    cases <- case_order(x)
    ill <- days[days$case, ]
    ill <- ill[order(ill$date, ill$TRTP), ]
    expect_equal(cases$time, ill$date)
    expect_identical(cases$vaccine, ill$TRTP == "Vaccine")
    expect_identical(cases$stratum, ill$SITE)
    expect_equal(cases$look, rowSums(outer(ill$date, cutoffs, ">")) + 1)
    for (arm in c("vaccine", "control")) {
      label <- c(vaccine = "Vaccine", control = "Placebo")[[arm]]
      of <- function(x, measure) x[[paste0(measure, "_", arm)]]
      expect_equal(of(x, "time"), total(label, x$SITE, x$cutoff))
      expect_equal(of(x, "cases"), total(label, x$SITE, x$cutoff, days$case))
      expect_equal(of(x, "n"), total(label, x$SITE, x$cutoff, days$first))
      expect_equal(
        of(cases, "at_risk"), total(label, ill$SITE, ill$date, since = ill$date)
      )
    }
  }
  expect_presentable(x)
  part <- x[x$look <= 2 & x$SITE != "A", ]
  expect_equal(
    case_order(part), case_order(cut_at(
      rows[rows$SITE != "A", ], cutoffs[1:2],
      lag = 7, strata = "SITE"
    ))
  )
})

test_that("times that are numbers are cut as plain arithmetic cuts them", {
  rows <- dated_rows()
  rows[c("STARTDT", "AVAL")] <- withr::with_seed(2, list(runif(120), rexp(120)))
  x <- cut_at(rows, c(0.6, 0.9, 2), lag = 0.2)
  expect_identical(x$cutoff, c(0.6, 0.9, 2))
  vaccine <- rows[rows$TRTP == "Vaccine", ]
  followed <- pmin(outer(-vaccine$STARTDT, x$cutoff, "+"), vaccine$AVAL) - 0.2
  ill <- vaccine$CNSR == 0 & followed == vaccine$AVAL - 0.2 & followed >= 0
  expect_equal(x$time_vaccine, colSums(pmax(followed, 0)), tolerance = 1e-13)
  expect_equal(x$n_vaccine, colSums(followed >= 0))
  expect_equal(x$cases_vaccine, colSums(ill))
  whole <- count_cases(rows, "TRTP", "Vaccine", "AVAL", NULL, "CNSR", lag = 0.2)
  expect_null(case_order(whole))
  expect_equal(as.list(cut_at(rows, NULL, lag = 0.2))[1:7], as.list(whole)[1:7])
})

test_that("a case at the lag or at the cut-off counts", {
  rows <- data.frame(
    TRTP = rep(c("Vaccine", "Placebo"), c(4, 1)), STARTDT = "2025-03-01",
    AVAL = c(14, 15, 31, 32, 90), CNSR = c(0, 0, 0, 0, 1)
  )
  x <- cut_at(rows, "2025-03-31", lag = 14)
  expect_null(x[["look"]])
  expect_equal(c(x$cases_vaccine, x$n_vaccine, x$time_vaccine), c(2, 3, 35))
  rows[c("STARTDT", "AVAL")] <- list(0.1, c(0.09, 0.3 - 0.2, 0.2, 0.21, 1))
  x <- cut_at(rows, 0.3, lag = 0.1)
  expect_equal(c(x$cases_vaccine, x$n_vaccine, x$time_vaccine), c(2, 3, 0.2))
  rows$CNSR <- 1
  expect_identical(nrow(case_order(cut_at(rows, 0.3))), 0L)
})

test_that("sites may open between looks", {
  rows <- dated_rows()
  late <- rows$SITE == "C"
  rows$STARTDT[late] <- rows$STARTDT[late] + 100
  cutoffs <- c("2025-03-01", "2025-09-01")
  expect_silent(x <- cut_at(rows, cutoffs, strata = "SITE"))
  expect_identical(x$stratum, c("A", "B", "A", "B", "C"))
  rows$STARTDT[which(late & rows$CNSR == 0)[1]] <- as.Date("2024-12-01")
  expect_message(x <- cut_at(rows, cutoffs, strata = "SITE"), "C at look 1")
  expect_match(cautions(x), "at look 1 leave out 1 case ")
})

test_that("a calendar that cannot be right is refused by name", {
  skip_on_cran()
  rows <- dated_rows()
  day <- as.Date("2025-03-01")
  expect_refusal(cut_at(rows, "2024-12-31"), "before any participant's entry")
  expect_refusal(cut_at(rows, "2025-01-10", lag = 14), "`lag`", "2025")
  expect_refusal(cut_at(rows, day - 0:1), "must increase", "02-28 at look 2")
  expect_refusal(cut_at(rows, 60), "must be dates")
  expect_refusal(cut_at(rows, "1 March"), "must be dates")
  expect_refusal(cut_at(rows, c(day, NA)), "look 2")
  expect_refusal(cut_at(rows, day, lag = 0.5), "whole days")
  expect_refusal(cut_at(rows, day, lag = 60), "as long as `lag`")
  expect_refusal(cut_at(cbind(rows, AVALU = "MONTHS"), day), "AVALU", "days")
  expect_refusal(cut_at(transform(rows, STARTDT = 1), day), "must be numbers")
  expect_refusal(cut_at(transform(rows, STARTDT = "May"), day), "Row 1")
  expect_message(cut_at(transform(rows, AVAL = AVAL - 1), day), "add 1")
  rows$STARTDT[1] <- as.Date("2024-01-01")
  expect_refusal(cut_at(rows, c("2024-06-01", "2025-06-01")), "2024")
  plain <- function(...) count_cases(rows, "TRTP", "Vaccine", ...)
  expect_refusal(plain("AVAL", NULL, "CNSR", cutoff = day), "`entry` is needed")
  expect_refusal(plain(censor = "CNSR", entry = "STARTDT"), "`time` is needed")
  expect_refusal(plain(censor = "CNSR", lag = 7), "`time` is needed")
})

test_that("with dates, time is worded in days, even without a cut-off", {
  rows <- data.frame(
    arm = c("V", "C"), days = 20, ill = TRUE, entry = as.Date("2025-01-01")
  )
  x <- count_cases(rows, "arm", "V", "days", "ill", entry = "entry", lag = 14)
  expect_match(protocol_text(x), "6 person-days.*from 14 days after entry")
})

test_that("a case on a cut-off of zero counts, whatever the rounding", {
  rows <- data.frame(
    arm = c("v", "c"), entry = -0.3, time = 0.1 + 0.2, case = TRUE
  )
  counts <- count_cases(
    rows, "arm", "v", "time", "case",
    entry = "entry", cutoff = 0
  )
  expect_equal(c(counts$cases_vaccine, counts$cases_control), c(1, 1))
})

test_that("dated counts are in days, with or without a cut-off", {
  counts <- cut_at(dated_rows(), NULL)
  estimate <- estimate_efficacy(counts)
  expect_output(print(estimate), "Shown over person-days")
  design <- design_sequential(0.6, 0.3, events = c(50, 150))
  for (x in list(estimate, monitor(design, counts))) {
    expect_match(protocol_text(x)[1], "person-days")
  }
})

test_that("a typed table's time has no unit, though its cut-off is a date", {
  typed <- data.frame(
    cutoff = as.Date("2025-06-30"), cases_vaccine = 12, cases_control = 30,
    time_vaccine = 900, time_control = 880
  )
  design <- design_sequential(0.6, 0.3, events = c(50, 150))
  for (x in list(estimate_efficacy(typed), monitor(design, typed))) {
    expect_match(protocol_text(x)[1], "June 2025.* 900 units of person-time")
    expect_match(protocol_text(x, time_unit = "years")[1], "900 person-years")
  }
})

test_that("bound estimates are in days only if all of them are", {
  whole <- estimate_efficacy(cut_at(dated_rows(), NULL))
  cut <- estimate_efficacy(cut_at(dated_rows(), c("2025-06-30", "2025-07-31")))
  typed <- estimate_efficacy(3, 9, 100, 120)
  dated <- rbind(whole, cut)
  expect_identical(dated$cutoff, as.Date(c(NA, "2025-06-30", "2025-07-31")))
  expect_match(protocol_text(dated)[1:3], "person-days")
  expect_output(print(dated), "Cut-off +30 June 2025 \\(look 1\\) and 31 July")
  for (x in list(rbind(whole, typed), rbind(typed, whole), rbind(cut, typed))) {
    expect_match(protocol_text(x)[seq_len(nrow(x))], "units of person-time")
  }
  timed <- data.frame(cutoff = 9, cases_vaccine = 3, cases_control = 9)
  expect_identical(class(rbind(estimate_efficacy(timed), cut)), "data.frame")
})
