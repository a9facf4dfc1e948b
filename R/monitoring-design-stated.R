# Which test a design states, and which of its figures go with that test.

#' The form in which a design's exact test holds among its own participants
#' @param x Checked design.
#' @return `"split"` if its case splits do. If first cases make their figures
#'   false, `"person_time"`, or `"rare"` if the design has no person-time.
#' @noRd
exact_form <- function(x) {
  found <- x[["analyses"]]
  stated <- final_value(x$looks[["power_exact"]] %||% x$looks$power_cumulative)
  splits_fail <- !is.null(found$power_split) && any(
    x$n_total < x$events, abs(found$power_split - stated) > power_tolerance,
    found$alpha_split > error_limit(x) + level_tolerance
  )
  if (has_first_cases(x) || splits_fail && !is.null(found$power_person_time)) {
    "person_time"
  } else if (splits_fail) {
    "rare"
  } else {
    "split"
  }
}

states_person_time <- function(x) {
  exact_form(x) == "person_time"
}

# The test that a design's text names: "log_rank", or an exact form.
stated_test <- function(x) {
  if (is_normal_theory(x)) "log_rank" else exact_form(x)
}

final_value <- function(by_look) {
  by_look[length(by_look)]
}

error_limit <- function(x) {
  max(one_sided_level(x), x$looks$alpha_spent)
}

# The type I error of the rule as it is stated.
stated_error <- function(x) {
  if (has_first_cases(x) && !is_normal_theory(x)) {
    x$analyses$alpha_person_time
  } else {
    final_value(x$looks$alpha_spent)
  }
}

# The stated test's power and type I error, with first cases among the design's
# own participants if it has any. Older designs do not hold these.
figures_as_run <- function(x) {
  test <- sub("rare", "split", stated_test(x))
  list(
    power_as_run = x[["analyses"]][[paste0("power_", test)]] %||% x$power,
    alpha_as_run = x[["analyses"]][[paste0("alpha_", test)]] %||%
      final_value(x$looks$alpha_spent)
  )
}

# The design's single values, as the shared sentences take them.
design_row <- function(x) {
  single <- function(value) is.double(value) && length(value) == 1
  c(Filter(single, unclass(x)), list(control = x[["control"]]))
}

# The figures that a design states, beside those of the trial as it is run.
stated_row <- function(x) {
  c(
    if (!is_too_small_to_sum(x)) figures_as_run(x),
    list(power = x$power, alpha_attained = stated_error(x))
  )
}
