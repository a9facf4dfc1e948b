#' Check the looks' shares of the final count
#' @param timing Any object.
#' @param events Checked counts, or NULL.
#' @param method String.
#' @return Double vector that ends at 1.
#' @noRd
check_timing <- function(timing, events, method) {
  final <- events[length(events)]
  arg <- if (is.null(timing)) "events" else "timing"
  timing <- if (is.null(timing)) {
    (events %||% 1) / (final %||% 1)
  } else {
    unname(check_number(
      timing,
      above = 0, to = 1 + 1e-12, share = TRUE, unit = "look"
    ))
  }
  timing[timing > 1 - 1e-12] <- 1
  if (timing[length(timing)] < 1) timing <- c(timing, 1)
  check_look_count(
    length(timing), arg,
    if (method == "exact") monitored_look_limit else normal_look_limit
  )
  check_increasing(timing, "timing")
  # Looks this close would share a count in even the largest design.
  counts <- look_counts(timing, final %||% monitored_case_limit)
  if (length(events) > 1 && !identical(counts, events)) {
    abort_vaxpower(c(
      "{.arg timing} puts the looks at other counts than {.arg events} does.",
      i = "Leave out {.arg timing}, or give only the final count."
    ), "timing")
  }
  timing
}

look_counts <- function(timing, final) {
  counts <- round(timing * final)
  check_looks(diff(c(0, counts)) == 0, c(
    if (counts[1] == 0) {
      "{.arg timing} puts look 1 at no cases."
    } else {
      "{.arg timing} rounds look {look} to the same count as look {look - 1}."
    },
    x = "{format_code(timing[look], 7)} of {format_count(final)} cases rounds
         to {format_count(counts[look])}.",
    i = "Use fewer looks, or space them further apart."
  ), "timing", timing)
  counts
}

#' Check which looks have a bound, and give a flag for each
#' @param x Any object. NULL means all.
#' @param looks Whole number.
#' @param arg String. The argument's name.
#' @noRd
check_look_choice <- function(x, looks, arg = caller_arg(x)) {
  seq_len(looks) %in% check_count(x %||% seq_len(looks), to = looks, arg = arg)
}

#' Check how the efficacy bound is set
#' @param efficacy Any object.
#' @param used Logical vector. The looks that `efficacy_looks` allows.
#' @param trial List from `check_monitored_trial()`.
#' @return A curve, or a function still to be tabulated.
#' @noRd
check_efficacy_rule <- function(efficacy, used, trial) {
  looks <- length(used)
  curve <- if (is.numeric(efficacy)) {
    list(family = "nominal", levels = check_levels(efficacy, looks, trial))
  } else {
    others <- c(names(classical_boundaries), "haybittle_peto")
    check_spending(efficacy, "efficacy", others)
  }
  if (family_of(curve) %in% names(classical_boundaries)) {
    check_look_count(looks, "timing", normal_look_limit)
  }
  if (family_of(curve) == "haybittle_peto") {
    # Haybittle's bound is three standard errors.
    curve$levels <- c(rep(stats::pnorm(-3), looks - 1), NA)
  }
  if (!has_levels(curve)) {
    return(curve)
  }
  levels <- curve$levels <- replace(curve$levels, !used, NA)
  level <- one_sided_level(trial)
  spends_rest <- is.na(levels[looks]) && is.null(trial[["ve0_interim"]])
  check_looks(spends_rest & levels >= level, c(
    "{.arg efficacy} leaves nothing for the last look.",
    x = "Look {look} has a one-sided level of {format_number(levels[look])},
         of {format_number(level)} in all.",
    i = "Give smaller nominal levels."
  ), "efficacy", levels)
  curve
}

has_levels <- function(curve) {
  family_of(curve) %in% c("nominal", "haybittle_peto")
}

# Returns them one-sided.
check_levels <- function(levels, looks, trial) {
  levels <- check_number(
    levels,
    from = 1e-12, below = trial$sides / 2, share = TRUE, allow_na = TRUE,
    unit = "look", arg = "efficacy"
  )
  hint <- "At the last look, it stands for whatever error is left."
  check_per_look(levels, looks, "efficacy", hint) / trial$sides
}

#' Check the higher bound of the interim looks
#' @inheritParams design_sequential
#' @param trial List from `check_monitored_trial()`.
#' @param efficacy Any object.
#' @param looks Whole number.
#' @noRd
check_interim_null <- function(ve0_interim, trial, efficacy, method, looks) {
  if (is.null(ve0_interim)) {
    return(NULL)
  }
  bound <- check_efficacy_bound(ve0_interim, single = TRUE)[[1]]
  check_unused(looks == 1, "ve0_interim", "with a single look")
  if (bound <= trial$ve0) {
    abort_vaxpower(c(
      "{.arg ve0_interim} must be above {.arg ve0}.",
      x = "It is {format_code(bound)}, and {.arg ve0} is
           {format_code(trial$ve0)}."
    ), "ve0_interim", bound)
  }
  nominal <- is.numeric(efficacy) || identical(efficacy, "haybittle_peto")
  if (!nominal || method != "exact") {
    abort_vaxpower(c(
      "{.arg ve0_interim} needs nominal levels in {.arg efficacy}, and the exact
       {.arg method}.",
      i = "For example, {.code efficacy = c(0.025, NA)} tests it at 0.025 at the
           first of two looks."
    ), "ve0_interim", bound)
  }
  bound
}
