# A design may have been saved long ago, or edited. Release 0.1.0 kept no record
# of its values, so each part that C reads is checked on its own.

#' Check a design, after which it is safe to pass to C
#' @param design Any object.
#' @param arg String. The argument's name.
#' @noRd
check_design <- function(design, arg = caller_arg(design)) {
  force(arg)
  check_class(
    design, "vaxpower_design",
    "a design, such as one from design_sequential() or design_custom()", arg
  )
  check_format_version(design, design_format(design), arg)
  kind <- if (rlang::is_string(design[["kind"]])) design_kind(design$kind)
  check_sound(c(
    kind = !is.null(kind),
    harm = is.null(design[["harm"]]) || is_sound_harm(design[["harm"]]),
    binding = rlang::is_bool(design[["binding"]]),
    looks = is.data.frame(design[["looks"]]) && has_sound_looks(design$looks),
    has_numbers(design, list(
      ve = c(-1e4, 1), ve0 = c(-1e3, 1 - 1e-16), ratio = c(0.001, 1000),
      alpha = 0:1, sides = 1:2, power = 0:1, alpha_attained = 0:1,
      alpha_obeyed = 0:1, events = c(1, monitored_case_limit)
    ))
  ), arg)
  design <- check_result(design, arg)
  methods <- if (design$kind == "sequential") sequential_methods else "exact"
  tests_efficacy <- !is_harm_rule(design)
  check_sound(c(
    method = rlang::is_string(design[["method"]], methods),
    events = design$events == max(design$looks$events),
    ve = (design$ve > design$ve0) == tests_efficacy,
    alpha = design$sides %in% 1:2 &&
      (one_sided_level(design) < 0.5 || !tests_efficacy),
    rule = is.list(design[["rule"]]) && is_sound_rule(design$rule, design)
  ), arg)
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
  vapply(names(ranges), function(name) {
    is_within(.subset2(x, name), ranges[[name]][1], ranges[[name]][2])
  }, NA)
}

is_within <- function(x, from, to, size = 1, allow_na = FALSE) {
  is.double(x) && !is.object(x) && length(x) == size &&
    isTRUE(all(x >= from & x <= to, na.rm = allow_na))
}

has_sound_looks <- function(looks) {
  events <- looks[["events"]]
  size <- length(events)
  counts <- function(x, from, to, allow_na) {
    is_within(x, from, to, size, allow_na) && all(x == round(x), na.rm = TRUE)
  }
  chances <- unclass(looks)[c("alpha_spent", "power_cumulative", "beta_spent")]
  size > 0 && counts(events, 1, monitored_case_limit, FALSE) && all(
    !is.unsorted(events, strictly = TRUE),
    counts(looks[["efficacy_cases"]], 0, events, TRUE),
    counts(looks[["futility_cases"]], 0, events, TRUE),
    vapply(chances, is_within, NA, 0, 1, size),
    is_within(looks[["alpha_nominal"]], 0, 1, size, TRUE),
    is_within(looks[["z_futility"]], -Inf, Inf, size, TRUE)
  )
}

is_sound_rule <- function(rule, design) {
  events <- design$looks$events
  switch(design$kind,
    sequential = is_sound_spending_rule(rule, design),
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
    custom = TRUE,
    harm = !is.null(design[["harm"]])
  )
}

is_sound_spending_rule <- function(rule, design) {
  events <- design$looks$events
  size <- length(events)
  flags <- function(x) is.logical(x) && length(x) == size && !anyNA(x)
  efficacy <- rule[["efficacy"]]
  futility <- rule[["futility"]]
  spends <- is_sound_curve(futility)
  is_within(rule[["timing"]], 0, 1, size) && all(
    identical(rule[["events"]], events),
    round(rule$timing * events[size]) == events,
    is_sound_curve(efficacy) ||
      has_levels(efficacy) && is_within(efficacy$levels, 0, 0.5, size, TRUE),
    is.null(futility) || spends || is_sound_futility_rule(futility),
    is_within(design[["ve0_interim"]] %||% design$ve0, design$ve0, 1 - 1e-16),
    is_within(rule[["beta"]], 0, 1, 1, !spends),
    flags(rule[["efficacy_looks"]]), flags(rule[["futility_looks"]]),
    !is_normal_theory(design) || is_within(rule[["drift"]], -1e5, 1e5)
  )
}

is_sound_curve <- function(curve) {
  family <- family_of(curve)
  if (family %in% c("user", names(classical_boundaries))) {
    size <- max(length(curve[["time"]]), 2)
    return(all(vapply(curve[c("time", "share")], function(x) {
      is_within(x, 0, 1, size) && !is.unsorted(x) && x[1] == 0 && x[size] == 1
    }, NA)))
  }
  range <- spending_families[[family]]$range %||% c(0, 0)
  family %in% names(spending_families) &&
    is_within(curve[["parameter"]], range[1], range[2], 1, range[2] == 0)
}

is_sound_futility_rule <- function(curve) {
  bound <- function(x) is_within(x, -1e4, 1 - 1e-16)
  chance <- function(most) is_within(curve[["parameter"]], 0, most)
  switch(family_of(curve),
    conditional_power = chance(1) &&
      is_within(curve[["ve"]], -Inf, Inf, 1, TRUE),
    predictive_power = chance(1),
    upper_limit = chance(0.5) && bound(curve[["ve"]]) &&
      bound(curve[["ve_lower"]] %||% 0),
    estimate = bound(curve[["ve"]]),
    FALSE
  )
}

is_sound_harm <- function(harm) {
  counts <- c(1, monitored_case_limit)
  is.list(harm) && all(
    has_numbers(harm, list(
      start = counts, events = counts, ve0 = c(-1e3, 1), nominal = 0:1
    )),
    is_within(harm[["cases"]], 0, counts[2], length(harm[["cases"]]), TRUE)
  )
}
