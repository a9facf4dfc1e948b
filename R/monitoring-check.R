monitored_case_limit <- 1e5
monitored_look_limit <- 1e4

#' Check the arguments that every design has
#' @inheritParams design_sequential
#' @param solving Flag. May `ve` be left out?
#' @return The checked values, as a named list without those omitted.
#' @noRd
check_monitored_trial <- function(ve, ve0, alpha, sides, ratio, binding, risk,
                                  rate, follow_up, dropout, unevaluable,
                                  solving = FALSE) {
  trial <- list(
    ve = check_efficacy(ve, single = TRUE, optional = solving)[[1]],
    ve0 = check_efficacy_bound(ve0, single = TRUE)[[1]],
    alpha = alpha, sides = sides, ratio = ratio, binding = binding
  )
  # A design takes well under a millisecond, so checks on defaults would show.
  test <- list(alpha, sides, ratio, binding)
  if (!identical(test, list(0.025, 1, 1, FALSE))) {
    trial$alpha <- check_probability(alpha, single = TRUE)[[1]]
    trial$sides <- check_sides(sides, single = TRUE)[[1]]
    trial$ratio <- check_ratio(ratio, single = TRUE)[[1]]
    trial$binding <- check_flag(binding)
    check_level(trial)
  }
  incidence <- list(risk, rate, follow_up, dropout, unevaluable)
  if (!identical(incidence, list(NULL, NULL, NULL, 0, 0))) {
    incidence <- check_incidence(
      risk, rate, follow_up, dropout, unevaluable,
      single = TRUE
    )
    trial <- c(trial, lapply(incidence, unname))
  }
  if (is.null(ve)) trial$ve <- NULL
  check_effect(trial)
  trial
}

#' Check the case counts of the looks
#' @param events Any object.
#' @noRd
check_look_events <- function(events) {
  events <- unname(
    check_count(events, to = monitored_case_limit, unit = "look")
  )
  check_look_count(length(events), "events")
  check_increasing(events, "events")
}

check_look_count <- function(looks, arg, limit = monitored_look_limit) {
  if (looks > limit) {
    abort_vaxpower(c(
      "{.arg {arg}} gives {format_count(looks)} looks.",
      x = "The limit is {format_count(limit)}."
    ), arg)
  }
}

check_increasing <- function(x, arg) {
  look <- match(TRUE, x[-1] <= x[-length(x)]) + 1
  if (!is.na(look)) {
    abort_vaxpower(c(
      "{.arg {arg}} must increase from look to look.",
      x = "It is {x[look]} at look {look}, after {x[look - 1]} at look
           {look - 1}."
    ), arg, x[look])
  }
  x
}

#' Check that an argument has a value for each look
#' @param x Vector.
#' @param looks Whole number.
#' @param arg String. The argument's name.
#' @noRd
check_per_look <- function(x, looks, arg) {
  if (length(x) != looks) {
    abort_vaxpower(c(
      "{.arg {arg}} must have one value for each look.",
      x = "It has {length(x)}, and {.arg events} gives {looks} look{?s}.",
      i = "Use {.code NA} where a look has no such stop."
    ), arg, x)
  }
  replace(unname(x), is.nan(x), NA)
}

#' Refuse bounds at which a trial would both succeed and be futile
#' @param efficacy,futility Double vectors of case splits.
#' @param arg String. The argument to blame.
#' @noRd
check_uncrossed <- function(efficacy, futility, arg) {
  look <- match(TRUE, futility <= efficacy)
  if (!is.na(look)) {
    abort_vaxpower(c(
      "The bounds cross at look {look}.",
      x = "The trial would succeed with {efficacy[look]} or fewer vaccine-arm
           cases, and be futile with {futility[look]} or more.",
      i = "Change {.arg {arg}} at that look."
    ), arg)
  }
}

#' Check a design, which may have been saved long ago or edited
#'
#' After this, `design$looks` is safe to pass to C: its `events`,
#' `efficacy_cases` and `futility_cases` are doubles of one length, in range.
#' @param design Any object.
#' @param arg String. The argument's name.
#' @noRd
check_design <- function(design, arg = caller_arg(design)) {
  check_class(
    design, "vaxpower_design",
    "a design, such as one from design_sequential() or design_custom()", arg
  )
  check_format_version(design, 1L, arg)
  sound <- c(
    kind = rlang::is_string(
      design[["kind"]], c("sequential", "bayesian", "sprt", "custom")
    ),
    binding = rlang::is_bool(design[["binding"]]),
    looks = has_sound_looks(design[["looks"]]),
    has_numbers(design, list(
      ve = c(-10, 1), ve0 = c(-10, 1 - 1e-16), ratio = c(0.001, 1000),
      alpha = c(1e-12, 1), sides = 1:2, power = 0:1, alpha_attained = 0:1,
      alpha_obeyed = 0:1, events = c(1, monitored_case_limit)
    ))
  )
  check_sound(sound, arg)
  design
}

check_sound <- function(sound, arg) {
  if (!all(sound)) {
    abort_vaxpower(c(
      "{.arg {arg}} is damaged: {.field {names(sound)[!sound]}} {?is/are} not as
       it was made.",
      i = "Make it again; {.fn design_custom} takes a table of case splits."
    ), arg)
  }
}

#' Is each of some fields a double within its range?
#' @param x List.
#' @param ranges Named list of pairs of numbers.
#' @noRd
has_numbers <- function(x, ranges) {
  values <- .subset(x, names(ranges))
  sound <- lengths(values) == 1 & vapply(values, is.double, NA) &
    !vapply(values, is.object, NA)
  numbers <- unlist(values[sound], use.names = FALSE)
  ends <- unlist(ranges[sound], use.names = FALSE)
  sound[sound] <- !is.na(numbers) & numbers >= ends[c(TRUE, FALSE)] &
    numbers <= ends[c(FALSE, TRUE)]
  names(sound) <- names(ranges)
  sound
}

is_within <- function(x, from, to, size = 1, allow_na = FALSE) {
  is.double(x) && !is.object(x) && length(x) == size &&
    isTRUE(all(x >= from & x <= to, na.rm = allow_na))
}

has_sound_looks <- function(looks) {
  if (!is.data.frame(looks)) {
    return(FALSE)
  }
  looks <- unclass(looks)
  events <- looks[["events"]]
  size <- length(events)
  counts <- function(x, from, to, allow_na) {
    is_within(x, from, to, size, allow_na) && all(x == round(x), na.rm = TRUE)
  }
  size > 0 && counts(events, 1, monitored_case_limit, FALSE) && all(
    !is.unsorted(events, strictly = TRUE),
    counts(looks[["efficacy_cases"]], 0, events, TRUE),
    counts(looks[["futility_cases"]], 0, events, TRUE),
    vapply(
      looks[c("alpha_spent", "power_cumulative", "beta_spent")],
      is_within, NA, 0, 1, size
    )
  )
}

has_incidence <- function(trial) {
  !is.null(trial[["risk"]]) || !is.null(trial[["rate"]])
}

check_design_risks <- function(trial) {
  if (has_incidence(trial)) check_arm_risks(trial)
}

#' Check all of a design, for those who go on to read its rule
#' @inheritParams check_design
#' @noRd
check_design_rule <- function(design, arg = caller_arg(design)) {
  check_design(design, arg)
  rule <- design[["rule"]]
  events <- design$looks$events
  methods <- if (design$kind == "sequential") sequential_methods else "exact"
  check_sound(c(
    method = rlang::is_string(design[["method"]], methods),
    events = design$events == max(events), ve = design$ve > design$ve0,
    alpha = design$sides %in% 1:2 && one_sided_level(design) < 0.5,
    rule = is.list(rule)
  ), arg)
  check_sound(c(rule = switch(design$kind,
    sequential = is_sound_spending_rule(rule, events, design$method),
    bayesian = all(
      identical(rule[["events"]], events), rlang::is_bool(rule[["calibrated"]]),
      is_within(rule[["prior"]], 0.01, 1e6, 2),
      is_within(rule[["success"]], 0, 1, length(events), TRUE),
      is_within(rule[["futility"]], 0, 1, length(events), TRUE)
    ),
    sprt = all(
      identical(rule[["start"]], events[1]), rlang::is_bool(rule[["raised"]]),
      has_numbers(rule, list(beta = 0:1, upper = c(0, 1e3))),
      is_within(rule[["lower"]], -1e3, 0, 1, TRUE)
    ),
    custom = TRUE
  )), arg)
  design
}

is_sound_spending_rule <- function(rule, events, method) {
  size <- length(events)
  flags <- function(x) is.logical(x) && length(x) == size && !anyNA(x)
  timing <- rule[["timing"]]
  futility <- rule[["futility"]]
  is_within(timing, 0, 1, size) && all(
    identical(rule[["events"]], events),
    round(timing * events[size]) == events,
    is_sound_curve(rule[["efficacy"]]),
    is.null(futility) || is_sound_curve(futility),
    is_within(rule[["beta"]], 0, 1, 1, is.null(futility)),
    flags(rule[["efficacy_looks"]]), flags(rule[["futility_looks"]]),
    method == "exact" || is_within(rule[["drift"]], -1e5, 1e5)
  )
}
