# The rules for futility that spend no error, and the arguments that each takes.
# Each has a family of the same name in src/monitoring/spending.c.
futility_rules <- list(
  conditional_power = c("futility_power", "futility_ve"),
  predictive_power = "futility_power",
  upper_limit = c("futility_ve", "futility_level", "futility_ve_lower"),
  estimate = "futility_ve"
)

# The family of a curve, which may be any object; or "".
family_of <- function(curve) {
  family <- if (is.list(curve)) curve[["family"]]
  if (rlang::is_string(family)) family else ""
}

# Is a look futile by its own estimate or confidence limit?
has_futility_limit <- function(design) {
  family_of(design$rule[["futility"]]) %in% c("upper_limit", "estimate")
}

#' Check how the futility bound is set
#' @param given The environment of `design_sequential()`, with the arguments.
#' @param trial List from `check_monitored_trial()`.
#' @param looks Whole number.
#' @return NULL, a curve, or a function still to be tabulated. For conditional
#'   power, `ve` is NA for the efficacy observed and Inf for the design's.
#' @noRd
check_futility_rule <- function(given, trial, looks) {
  curve <- if (!is.null(given$futility)) {
    check_spending(given$futility, "futility", names(futility_rules))
  }
  family <- family_of(curve)
  check_futility_unused(given, family)
  if (family %in% c("conditional_power", "predictive_power")) {
    check_look_count(looks, "timing", limit = 100)
    curve$parameter <- check_probability(
      given$futility_power,
      single = TRUE, arg = "futility_power"
    )[[1]]
  }
  bound <- function(arg, default = NULL) {
    check_efficacy_bound(
      given[[arg]] %||% default,
      single = TRUE, optional = TRUE, arg = arg
    )[[1]]
  }
  if (family == "conditional_power" && is.character(given$futility_ve)) {
    check_choice(given$futility_ve, "observed", arg = "futility_ve")
    curve$ve <- NA_real_
  } else if (family == "conditional_power") {
    curve$ve <- bound("futility_ve") %||% Inf
  } else if (family == "estimate") {
    curve$ve <- bound("futility_ve", trial$ve0)
  } else if (family == "upper_limit") {
    curve$parameter <- check_small_level(given$futility_level, "futility_level")
    curve$ve <- bound("futility_ve", trial[["ve"]]) %||%
      abort_absent("futility_ve")
    curve$ve_lower <- bound("futility_ve_lower")
  }
  curve
}

check_futility_unused <- function(given, family) {
  is_given <- function(arg) {
    !eval(call("missing", arg), given) && !is.null(given[[arg]])
  }
  for (arg in setdiff(unlist(futility_rules), futility_rules[[family]])) {
    takers <- names(Filter(function(taken) arg %in% taken, futility_rules))
    check_unused(is_given(arg), arg, paste(
      "unless {.arg futility} is",
      paste0("{.val ", takers, "}", collapse = " or ")
    ))
  }
  for (arg in if (is.null(given$futility)) c("futility_looks", "beta")) {
    check_unused(is_given(arg), arg, "without {.arg futility}")
  }
  if (is_given("beta")) {
    check_unused(
      family %in% names(futility_rules), "beta",
      "on a futility rule that spends no error"
    )
    check_unused(is_given("power"), "beta", "with {.arg power}, which sets it")
  }
}
