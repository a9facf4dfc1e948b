sample_call(
  count_cases(
    data.frame(
      id = 1:8, arm = c("V", "P"), days = 8:1, ill = c(0, 1, 1, 1),
      site = rep(c("a", "b"), each = 4)
    ), "arm", "V", "days", "ill",
    strata = "site"
  ),
  count_cases(
    data.frame(
      arm = c("V", "P"), days = 8:1 * 10, ill = c(0, 1, 1, 1), start = 1:8
    ), "arm", "V", "days", "ill",
    entry = "start", cutoff = c(30, 60), lag = 14
  )
)

adtte <- function(size = 400) {
  withr::with_seed(5, data.frame(
    USUBJID = sprintf("S%04d", seq_len(size)),
    TRTP = sample(c("Vaccine", "Placebo"), size, TRUE),
    AVAL = round(runif(size, 1, 200)), CNSR = sample(0:2, size, TRUE),
    REGION = sample(c("South", "North"), size, TRUE),
    AGEGR = sample(1:2, size, TRUE)
  ))
}

counted <- function(data, ...) {
  count_cases(data, "TRTP", "Vaccine", "AVAL", censor = "CNSR", ...)
}

test_that("counts equal xtabs()", {
  data <- adtte()
  ours <- counted(data, strata = c("region", "AGEGR"))
  expect_identical(ours$REGION, rep(c("North", "South"), each = 2))
  expect_identical(ours$stratum[2], "North, AGEGR 2")
  sums <- function(y) c(xtabs(y ~ AGEGR + REGION + TRTP, data))
  expect_equal(c(ours$cases_control, ours$cases_vaccine), sums(data$CNSR == 0))
  expect_equal(c(ours$time_control, ours$time_vaccine), sums(data$AVAL))
  expect_equal(c(ours$n_control, ours$n_vaccine), sums(rep(1, 400)))
  expect_identical(cautions(ours), character())
  expect_equal(lapply(ours[count_columns], sum), as.list(counted(data))[1:6])
  expect_presentable(ours)
})

test_that("every way to mark arms and cases gives the same counts", {
  data <- adtte()
  expected <- as.data.frame(counted(data))
  case <- data$CNSR == 0
  data$AVAL <- as.difftime(data$AVAL, units = "days")
  data$TRTP <- structure(
    1 + (data$TRTP == "Vaccine"),
    labels = c(Placebo = 1, Vaccine = 2)
  )
  for (ill in list(case, 1 * case, ifelse(case, "Y", "n "), factor(case))) {
    data$ill <- ill
    for (label in list("Vaccine", 2)) {
      ours <- count_cases(data, "TRTP", label, "AVAL", "ill")
      expect_identical(as.data.frame(ours), expected)
    }
  }
  risks <- count_cases(data, "TRTP", 2, event = "ill")
  expect_identical(as.data.frame(risks), expected[-(3:4)])
  expect_presentable(risks)
})

test_that("estimate_efficacy() takes counts as its data", {
  skip_on_cran()
  counts <- counted(adtte(), strata = "REGION")
  for (stratified in c(FALSE, TRUE)) {
    typed <- do.call(
      estimate_efficacy, c(as.list(counts)[-(1:2)], stratified = stratified)
    )
    ours <- estimate_efficacy(counts, stratified = stratified)
    expect_identical(ours$lower, typed$lower)
    expect_length(ours$lower, 2 - stratified)
    if (is_full_run()) expect_presentable(ours)
  }
  expect_refusal(estimate_efficacy(counts, 5), "`cases_control`")
  expect_refusal(estimate_efficacy(adtte()), "count_cases")
  expect_refusal(
    estimate_efficacy(rbind(counts, counts), stratified = TRUE), "twice"
  )
  counts$cases_vaccine <- 0
  expect_refusal(estimate_efficacy(counts), "edited")
})

test_that("missing values are counted, and the caution follows the counts", {
  data <- adtte()
  data$AVAL[1:2] <- NA
  data$TRTP[2:3] <- c(NA, " ")
  data$REGION[9] <- ""
  expect_message(ours <- counted(data, strata = "REGION"), "4 of 400 rows")
  expect_identical(sum(ours$n_vaccine, ours$n_control), 396)
  expect_match(cautions(ours), "TRTP .2., AVAL .2. and REGION .1.")
  expect_identical(cautions(estimate_efficacy(ours)), cautions(ours))
})

test_that("empty strata are dropped with a message", {
  data <- adtte()
  data$REGION <- factor(data$REGION, c("South", "West", "North"))
  expect_message(ours <- counted(data, strata = "REGION"), "West")
  expect_identical(ours$stratum, c("South", "North"))
  expect_identical(cautions(ours), character())
  data$REGION[which(data$CNSR == 0)[1]] <- "West"
  expect_message(ours <- counted(data, strata = "REGION"), "West")
  expect_match(cautions(ours), "leave out 1 case ")
  expect_refusal(counted(data, strata = "TRTP"), "every stratum")
})

test_that("bad rows are refused by name", {
  skip_on_cran()
  changed <- function(column, value) {
    data <- adtte(20)
    data[[column]][7] <- value
    data
  }
  data <- adtte(20)
  expect_refusal(
    count_cases(data, "TRTP", "vacine", censor = "CNSR"), "vacine", "Placebo"
  )
  expect_refusal(counted(changed("TRTP", "Low dose")), "two arms", "Low dose")
  expect_refusal(counted(data[data$TRTP == "Vaccine", ]), "two arms")
  twice <- changed("USUBJID", "S0002")
  expect_refusal(counted(twice), "S0002", "rows 2 and 7")
  expect_s3_class(counted(twice, id = FALSE), "vaxpower_counts")
  expect_s3_class(counted(twice, id = c("USUBJID", "AVAL")), "vaxpower_counts")
  expect_refusal(counted(changed("AVAL", -1)), "negative", "row 7")
  expect_refusal(counted(changed("CNSR", 0.5)), "`censor`", "row 7")
  expect_refusal(counted(changed("CNSR", "maybe")), "`censor`")
  expect_refusal(count_cases(data, "TRTP", "Vaccine", event = "AVAL"), "1 or 0")
  expect_refusal(count_cases(data, "TRTP", "Vaccine"), "`event`", "`censor`")
  expect_refusal(counted(data, event = "CNSR"), "together")
})

test_that("the column of strata may be called stratum", {
  people <- data.frame(
    arm = c("V", "P"), ill = c(0, 1, 1, 1), stratum = c(2, 2, 10, 10)
  )
  counts <- count_cases(people, "arm", "V", event = "ill", strata = "stratum")
  expect_identical(counts$stratum, c("2", "10"))
  expect_identical(counts$cases_vaccine, c(0, 1))
  expect_identical(sum(names(counts) == "stratum"), 1L)
})

test_that("the censored are never counted as cases in silence", {
  # Of 20 in each arm, 1 vaccinee and 6 controls are cases.
  data <- read_study(test_path("fixtures", "files", "adtte.csv"))
  by_place <- function(...) count_cases(data, "TRTP", "Vaccine", "AVAL", ...)
  expect_refusal(by_place("CNSR"), "`censor`")
  expect_equal(estimate_efficacy(counted(data))$estimate, 5 / 6)
  data$Censored <- data$cens <- data$censor <- data$CNSR
  expect_refusal(by_place("censored"), "`censor`")
  expect_silent(by_place(censor = "censored"))
  expect_message(by_place("cens"), "1 is read as a case")
  expect_message(by_place(censor = "censor"), "0 is read as a case")
})

test_that("labels do not change the counts", {
  file <- function(name) read_study(test_path("fixtures", "files", name))
  sites <- count_cases(
    file("nbsp-stratum.csv"), "arm", "V",
    event = "case", strata = "site"
  )
  expect_identical(sites$stratum, c("New Town", "Port"))
  skip_if_not_installed("haven")
  path <- test_path("fixtures", "files", "labelled-cnsr.dta")
  counted <- function(x) count_cases(x, "arm", "Vaccine", "days", NULL, "CNSR")
  expect_refusal(counted(suppressMessages(read_study(path))), "`as_number`")
  coded <- list(haven::read_dta(path), read_study(path, as_number = "CNSR"))
  for (x in lapply(coded, counted)) {
    expect_identical(c(x$cases_vaccine, x$cases_control), c(1, 3))
  }
})

test_that("person-time in very small strata is cautioned, to the decision", {
  rows <- data.frame(
    site = rep(1:40, each = 3), arm = c("v", "v", "c"), time = c(1, 1, 0.5),
    case = c(FALSE, FALSE, TRUE)
  )
  count <- function(...) count_cases(rows, "arm", "v", ..., strata = "site")
  decided <- monitor(
    design_sequential(0.6, events = 40, ratio = 2), count("time", "case")
  )
  expect_match(cautions(decided), "fewer than five", all = FALSE)
  expect_length(cautions(count(event = "case")), 0)
})
