# Out of order on purpose. Expected values below are worked by hand.
clinic <- data.frame(
  child = c("b", "a", "a", "a", "a", "a", "b", "c"),
  day = c(150, 0, 40, 10, 20, 160, 0, 5),
  type = c("S", "S", "U", "U", "F", "S", "S", "U"),
  density = c(NA, 0, 2000, 5000, 1500, 100, 300, NA),
  temperature = c(36, 36.5, 37, 39, 38, NA, 37, 38)
)

summarise_clinic <- function(..., visits = clinic) {
  suppressMessages(summarise_visits(visits, "child", time = "day", ...))
}

test_that("each kind of endpoint is summarised", {
  x <- summarise_clinic(
    total = sum(density), scheduled = mean(density[type == "S"]),
    peak_log = max(log10(density[type != "F"] + 1)),
    high = sum(density > 1000), low = min(temperature),
    fevers = episodes(density > 1000 & temperature > 37.5),
    middle = median(density), start = first(density), end = last(temperature),
    ever = any(density > 1000), unscheduled = sum(density[type == "U"])
  )
  expect_identical(class(x), "data.frame")
  expect_equal(x, ignore_attr = "omitted", data.frame(
    child = c("a", "b", "c"), n_visits = c(5, 2, 1), follow_up = c(160, 150, 0),
    total = c(8600, 300, NA), scheduled = c(50, 300, NA),
    peak_log = log10(c(5001, 301, NA)), high = c(3, 0, NA),
    low = c(36.5, 36, 38), fevers = c(2, 0, NA), middle = c(1500, 300, NA),
    start = c(0, 300, NA), end = c(37, 36, 38), ever = c(1, 0, NA),
    unscheduled = c(7000, 0, NA)
  ))
})

test_that("a gap merges visits into episodes", {
  skip_unless_full()
  # Child a is above 1000 on days 10, 20 and 40.
  count <- function(gap, ...) {
    summarise_clinic(x = episodes(density > 1000), gap = gap, ...)$x[1]
  }
  expect_equal(vapply(c(0, 9, 10, 19, 20), count, 0), c(3, 3, 2, 2, 1))
  own <- summarise_clinic(x = episodes(density > 1000, gap = 20), gap = 1)
  expect_equal(own$x, c(1, 0, NA))
  for (origin in list(as.Date("2020-01-01"), as.POSIXct("2020-01-01", "UTC"))) {
    dated <- clinic
    dated$day <- origin + as.difftime(clinic$day, units = "days")
    expect_equal(count(10, visits = dated), 2)
  }
  for (start in 2000 + 1:9 / 7) {
    years <- transform(clinic, day = start + day / 365.25)
    expect_equal(count(10 / 365.25, visits = years), 2)
  }
})

test_that("what is left out is counted", {
  holed <- rbind(clinic, list(NA, 1, "S", 1, 1), list("a", NA, "S", 1e6, 1))
  expect_message(
    x <- summarise_visits(
      holed, "child",
      peak = max(density), time = "day", min_follow_up = 150
    ),
    "Dropped 2 visits",
    class = "vaxpower_message"
  )
  expect_equal(x$peak, c(5000, 300))
  expect_equal(
    attr(x, "omitted"),
    list(visits = 2, short_follow_up = 1, values = c(peak = 1))
  )
  expect_silent(summarise_visits(clinic, "child", days = max(day)))
})

test_that("seasons match aggregate() on the example cohort", {
  x <- suppressMessages(summarise_visits(
    malaria_visits, "child",
    by = "season", density = max(density[type != "follow-up"])
  ))
  expected <- aggregate(
    density ~ season + child, malaria_visits, max,
    subset = type != "follow-up"
  )
  expect_equal(x[names(expected)], expected)
  expect_equal(sum(x$n_visits), nrow(malaria_visits))
})

test_that("users' functions, variables and lists of endpoints work", {
  span <- function(values) diff(range(values))
  last <- 20
  column <- "day"
  built <- list(early = quote(sum(day <= last)))
  x <- summarise_clinic(
    span = span(day), !!!built, named = max(.data[[column]]),
    day = min(day), later = max(day),
    changed = {
      day <- day + 1
      max(day)
    }
  )
  expect_equal(x$span, c(160, 150, 0))
  expect_equal(x$early, c(3, 1, 1))
  expect_equal(x$named, c(160, 150, 5))
  expect_equal(x$later, x$named)
  expect_equal(x$changed, x$named + 1)
})

test_that("identifiers may be factors, or text in any encoding", {
  name <- "Ka\u00efssa"
  native <- name
  Encoding(native) <- "unknown"
  skip_if_not(l10n_info()[["UTF-8"]])
  ids <- c(native, "Awa", iconv(name, "UTF-8", "latin1"), name)
  expect_equal(summarise_visits(data.frame(ids), "ids")$n_visits, c(1, 3))
  levels <- data.frame(id = factor(c("x", "y", "x"), c("z", "y", "x")))
  expect_equal(summarise_visits(levels, "id")$n_visits, c(1, 2))
})

test_that("a faulty endpoint is explained", {
  skip_unless_full()
  expect_refusal(summarise_clinic(x = max(densty)), "densty", "`density`?")
  expect_refusal(summarise_clinic(x = max(time)), "\"time\" is not a column")
  expect_refusal(summarise_clinic(x = mean(type)), "\"type\" is text")
  expect_refusal(summarise_clinic(x = sum(type > 5)), "\"type\"", "numeric")
  expect_refusal(summarise_clinic(x = density), "one number", "child a")
  expect_refusal(summarise_clinic(x = min(log(density))), "-Inf", "zeros")
  expect_refusal(summarise_clinic(x = episodes(density)), "a condition")
  expect_refusal(summarise_clinic(x = episodes(day[-1] > 1, 7)), "every visit")
  expect_refusal(summarise_clinic(x = episodes(day > 1, -1)), "gap")
  expect_refusal(summarise_clinic(max(day)), "needs a name")
  expect_refusal(summarise_clinic(x = max(day), x = min(day)), "two columns")
  expect_refusal(summarise_clinic(n_visits = max(day)), "two columns")
  expect_refusal(summarise_clinic(age = "day"), "age = min(day)")
  expect_refusal(summarise_clinic(min_followup = 5), "`min_follow_up`?")
  expect_warning(
    summarise_clinic(x = max(sqrt(day - 1))), "child a",
    class = "vaxpower_warning"
  )
})

test_that("bad arguments are refused", {
  skip_unless_full()
  expect_refusal(summarise_visits(clinic, child), "in quotes")
  expect_refusal(summarise_visits(clinic), "id", "missing")
  expect_refusal(summarise_visits(clinic, "kid"), "\"kid\"")
  expect_refusal(summarise_visits(clinic, "child", time = "type"), "as.Date")
  expect_refusal(summarise_visits(clinic, "child", gap = 7), "needs `time`")
  expect_refusal(
    summarise_visits(clinic, "child", x = episodes(day > 1, 7)), "needs `time`"
  )
  expect_refusal(summarise_clinic(x = sum(day), gap = 7), "no effect")
  expect_refusal(summarise_clinic(min_follow_up = 200), "longest", "160")
  expect_refusal(summarise_visits(data.frame(id = NA), "id"), "No visit")
  expect_cohort_hardened(
    summarise_visits,
    list(
      visits = clinic, id = "child", x = quote(episodes(day > 1)), time = "day"
    ),
    function(x) all(x$x >= 1)
  )
})

test_that("spreads, counts and first labels can be endpoints", {
  visits <- data.frame(
    child = rep(1:2, c(4, 2)), day = 1:6, x = c(1, NA, 3, 8, NA, 5),
    fever = c(NA, "yes", "no", "no", "no", "yes")
  )
  n <- 3
  found <- suppressMessages(summarise_visits(
    visits, "child",
    spread = sd(x), variance = var(x), count = n(), above = sum(x > n),
    both = var(x, day, na.rm = TRUE),
    began = first(fever) == "yes", ended = last(factor(fever)) == "yes"
  ))
  # 1, 3 and 8 have mean 4 and squared deviations 9, 1 and 16.
  expect_equal(found$variance, c(13, NA))
  expect_equal(found$spread, sqrt(c(13, NA)))
  expect_equal(found$both, c(5, NA))
  expect_equal(found$count, c(4, 2))
  expect_equal(found$above, c(1, 1))
  expect_equal(c(found$began, found$ended), c(1, 0, 0, 1))
  expect_refusal(summarise_visits(visits, "child", y = sd(fever)), "fever")
  expect_refusal(
    summarise_visits(visits, "child", visit = sum(day)), "first letters"
  )
})

sample_call(summarise_visits(
  data.frame(site = 1:2, id = 1, titre = c("<10", "1:40", "0", "80")),
  c("site", "id"),
  peak = max(titre), lloq = 10, uloq = 60
))

test_that("an identifier may span several columns", {
  visits <- data.frame(site = c("b", "a"), id = c(1, 1, 1, 2), y = 1:4)
  x <- summarise_visits(visits, c("site", "id"), total = sum(y))
  expect_identical(x$site, c("a", "a", "b"))
  expect_equal(x$total, c(2, 4, 4))
})

test_that("censored values are read as serotype_model() reads them", {
  skip_on_cran()
  visits <- read.csv(test_path("fixtures", "assay", "censored-visits.csv"))
  summarised <- function(...) {
    suppressMessages(summarise_visits(visits, "id", ...))
  }
  expect_message(
    x <- summarise_visits(
      visits, "id",
      gmt = exp(mean(log(titre))), start = first(titre), end = titre[n()],
      high = any(titre >= 320), marked = sum(titre == "<10"),
      stripped = min(as.numeric(sub("<", "", titre[1]))),
      floor = sum(titre == 5)
    ),
    "1 of 5 results"
  )
  expect_equal(x$gmt, c((5 * 5 * 160)^(1 / 3), 640))
  expect_equal(unlist(x[1, -(1:3)], use.names = FALSE), c(5, 160, 0, 1, 10, 2))
  expect_equal(
    summarised(low = min(titre), lloq = 20, lloq_fraction = 1)$low, c(20, 320)
  )
  own <- function(values) values[1] + 0
  expect_equal(summarised(y = own(titre), uloq = c(titre = 640))$y, c(5, 640))
  expect_silent(summarise_visits(visits, "id", y = sum(titre == "<10")))
  expect_refusal(summarised(y = n(), lloq = 10), "`lloq` has no effect")
  expect_refusal(summarised(y = n(), lloq = c(titer = 10)), "titre")
  visits$titre[2] <- "Negative"
  expect_refusal(summarised(y = max(titre)), "`lloq`", "row 2")
  visits$titre[2] <- "spilt"
  expect_refusal(summarised(y = max(titre)), "spilt", "row 2")
})

test_that("heavy censoring is cautioned in the results made from it", {
  visits <- simulated_children(60)
  visits$id <- 1:60
  visits$titre <- ifelse(visits$density < 2000, "<2000", round(visits$density))
  children <- suppressMessages(summarise_visits(
    visits, "id",
    age = min(age), peak = max(titre), ill = sum(episodes)
  ))
  expect_match(cautions(fit_age_curve(children, "peak", "age")), "titre")
  expect_length(cautions(fit_age_curve(children, "ill", "age")), 0)
  sized <- power_cohort(children[-1, ], "peak", "age", nboot = 0)
  expect_match(cautions(sized), "titre", all = FALSE)
})

test_that("times that look like dates are queried", {
  visits <- read.csv(test_path("fixtures", "assay", "yyyymmdd.csv"))
  expect_warning(
    summarise_visits(visits, "id", time = "date"), "date_order",
    class = "vaxpower_warning"
  )
  visits$date <- as.Date(as.character(visits$date), "%Y%m%d")
  expect_equal(summarise_visits(visits, "id", time = "date")$follow_up, 3)
})

test_that("titres are never compared alphabetically", {
  skip_on_cran()
  # As text, "5" is above "40", and "1280" and "320" are below it.
  visits <- data.frame(
    id = c(1, 1, 1, 2, 2), titre = c("<10", "5", "160", "1280", "320")
  )
  summarised <- function(...) {
    suppressMessages(summarise_visits(visits, "id", ...))
  }
  x <- summarised(
    a = sum(unique(titre) >= 40), b = sum(na.omit(titre) >= 40),
    c = sum(ifelse(id > 0, titre, NA) >= 40), d = sum(c(titre, 0) >= 40)
  )
  expect_equal(unlist(x[-(1:2)], use.names = FALSE), rep(c(1, 2), 4))
  expect_equal(summarised(y = sort(titre)[1])$y, c(5, 320))
  expect_equal(summarised(y = which.max(titre))$y, c(3, 1))
  protected <- function(x) sum(x >= 40)
  expect_refusal(summarised(y = protected(titre)), "lloq = c(titre = 10)")
  expect_equal(summarised(y = protected(titre), lloq = c(titre = 10))$y, 1:2)
  expect_equal(summarised(y = sum(startsWith(titre, "<")))$y, 1:0)
})
