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
  look <- match(TRUE, counts == c(0, counts[-length(counts)]))
  if (!is.na(look)) {
    abort_vaxpower(c(
      if (look == 1) {
        "{.arg timing} puts look 1 at no cases."
      } else {
        "{.arg timing} rounds look {look} to the same count as look {look - 1}."
      },
      x = "{format_code(timing[look], 7)} of {format_count(final)} cases
           rounds to {format_count(counts[look])}.",
      i = "Use fewer looks, or space them further apart."
    ), "timing", timing[look])
  }
  counts
}

#' Check which looks have a bound
#' @param x Any object. NULL means all.
#' @param looks Whole number.
#' @param arg String. The argument's name.
#' @return Logical vector, one value for each look.
#' @noRd
check_look_choice <- function(x, looks, arg = caller_arg(x)) {
  if (is.null(x)) {
    return(rep(TRUE, looks))
  }
  seq_len(looks) %in% check_count(x, to = looks, arg = arg)
}

check_futility_arguments <- function(futility, futility_looks, beta, power) {
  if (is.null(futility)) {
    reason <- "without {.arg futility}"
    check_unused(!is.null(futility_looks), "futility_looks", reason)
    check_unused(!is.null(beta), "beta", reason)
  }
  check_unused(
    !is.null(beta) && is_sound_conditional(futility), "beta",
    "on futility by conditional power"
  )
  check_unused(
    !is.null(beta) && !is.null(power), "beta",
    "with {.arg power}, which sets it"
  )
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
  if (is.function(curve)) {
    return(curve)
  }
  if (curve$family %in% names(classical_boundaries)) {
    check_look_count(looks, "timing", normal_look_limit)
  }
  if (curve$family == "haybittle_peto") {
    # Haybittle's bound is three standard errors.
    curve$levels <- c(rep(stats::pnorm(-3), looks - 1), NA)
  }
  if (!is.null(curve[["levels"]])) {
    curve$levels[!used] <- NA
    check_level_left(curve$levels, one_sided_level(trial))
  }
  curve
}

# Returns them one-sided.
check_levels <- function(levels, looks, trial) {
  levels <- check_number(
    levels,
    from = 1e-12, below = trial$sides / 2, share = TRUE, allow_na = TRUE,
    unit = "look", arg = "efficacy"
  )
  if (length(levels) != looks) {
    abort_vaxpower(c(
      "{.arg efficacy} must have one nominal level for each look.",
      x = "It has {length(levels)}, and the design has {looks} look{?s}.",
      i = "Use {.code NA} at an interim look with no such stop, or at the last
           for whatever error is left."
    ), "efficacy", levels)
  }
  check_per_look(levels, looks, "efficacy") / trial$sides
}

check_level_left <- function(levels, level) {
  look <- match(TRUE, levels >= level)
  if (is.na(levels[length(levels)]) && !is.na(look)) {
    abort_vaxpower(c(
      "{.arg efficacy} leaves nothing for the last look.",
      x = "Look {look} has a one-sided level of {format_number(levels[look])},
           of {format_number(level)} in all.",
      i = "Give smaller nominal levels."
    ), "efficacy", levels[look])
  }
}

# An interim look without a nominal level has no efficacy bound.
tested_looks <- function(curve, used) {
  if (is.list(curve) && !is.null(curve[["levels"]])) {
    used <- replace(!is.na(curve$levels), length(used), TRUE)
  }
  used
}

conditional_look_limit <- 100

#' Check how the futility bound is set
#' @inheritParams design_sequential
#' @param power_given Flag. Did the caller give `futility_power`?
#' @return NULL, a curve, or a function still to be tabulated. For conditional
#'   power, `ve` is NA for the efficacy observed and Inf for the design's.
#' @noRd
check_futility_rule <- function(futility, futility_power, futility_ve,
                                power_given, timing) {
  curve <- if (!is.null(futility)) {
    check_spending(futility, "futility", "conditional_power")
  }
  if (!identical(curve, list(family = "conditional_power"))) {
    reason <- "unless {.arg futility} is {.val conditional_power}"
    check_unused(power_given, "futility_power", reason)
    check_unused(!is.null(futility_ve), "futility_ve", reason)
    return(curve)
  }
  check_look_count(length(timing), "timing", conditional_look_limit)
  curve$parameter <- check_probability(futility_power, single = TRUE)[[1]]
  curve$ve <- if (is.character(futility_ve)) {
    check_choice(futility_ve, "observed")
    NA_real_
  } else {
    check_efficacy_bound(futility_ve, single = TRUE, optional = TRUE)[[1]] %||%
      Inf
  }
  curve
}
