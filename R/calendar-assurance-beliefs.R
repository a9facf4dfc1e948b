# A belief is about a ratio: 1 - efficacy, or a multiple of planned incidence.
# It is a list of `values` and `weights`, of an `interval` and its `conf_level`,
# or of the `shapes` of a beta distribution.

#' Check what is believed about efficacy
#' @inheritParams assurance
#' @return A belief about 1 - efficacy, or NULL.
#' @noRd
check_efficacy_belief <- function(ve, ve_interval, prior, conf_level) {
  given <- check_exclusive(ve = ve, ve_interval = ve_interval, prior = prior)
  switch(given %||% "none",
    ve = point_belief(ve, "ve", function(x) 1 - check_efficacy(x, arg = "ve")),
    ve_interval = list(
      interval = rev(1 - check_belief_interval(
        check_efficacy_bound(ve_interval), "ve_interval"
      )),
      conf_level = conf_level
    ),
    prior = {
      shapes <- unname(check_number(prior, from = 0.1, to = 1e6))
      check_that(length(shapes) == 2, prior, "two shapes, as in `c(0.7, 1)`")
      list(shapes = shapes)
    }
  )
}

#' Check what is believed about incidence
#' @inheritParams assurance
#' @return A belief, or NULL.
#' @noRd
check_incidence_belief <- function(incidence, incidence_interval, conf_level) {
  given <- check_exclusive(
    incidence = incidence, incidence_interval = incidence_interval
  )
  switch(given %||% "none",
    incidence = point_belief(incidence, "incidence", function(x) {
      check_number(x, from = 0, to = 1000, arg = "incidence")
    }),
    incidence_interval = list(
      interval = check_belief_interval(
        check_number(incidence_interval, from = 0.001, to = 1000),
        "incidence_interval"
      ),
      conf_level = conf_level
    )
  )
}

check_belief_interval <- function(x, arg) {
  force(x)
  check_that(length(x) == 2, x, "a lower and an upper limit", arg)
  if (x[2] - x[1] < 1e-9) {
    abort_vaxpower(c(
      "The lower limit of {.arg {arg}} must be below the upper.",
      x = "They are {x[1]} and {x[2]}."
    ), arg, x)
  }
  unname(x)
}

#' A belief in some values, equally or as a table weights them
#' @param x Any object.
#' @param arg String. The argument's name, and its column's.
#' @param to_ratio Function that checks values and gives their ratios.
#' @noRd
point_belief <- function(x, arg, to_ratio) {
  weights <- NULL
  if (is.list(x)) {
    weights <- x[["weight"]] %||% x[["probability"]]
    if (is.null(x[[arg]]) || length(weights) != length(x[[arg]])) {
      abort_vaxpower(c(
        "A table for {.arg {arg}} must have columns {.code {arg}} and
         {.code weight}, of equal length.",
        i = "For example,
             {.code data.frame({arg} = c(0.5, 0.7), weight = c(1, 3))}."
      ), arg)
    }
    weights <- check_number(
      weights,
      from = 0, to = 1e15, unit = "row", arg = paste0(arg, "$weight")
    )
    check_that(
      any(weights > 0), 0, "above 0 in some row", paste0(arg, "$weight")
    )
    x <- x[[arg]]
  }
  values <- unname(to_ratio(x))
  check_that(length(values) <= 1e5, x, "at most 100,000 values", arg)
  weights <- unname(weights) %||% rep(1, length(values))
  rising <- order(values)
  rising <- rising[weights[rising] > 0]
  total <- plain_total(weights)
  list(values = values[rising], weights = weights[rising] / total)
}

certain_belief <- function(value) {
  list(values = value, weights = 1)
}
