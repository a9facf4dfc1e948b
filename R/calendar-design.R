# Fixed and monitored designs in the one form that calendar planning uses.

#' A design's rule
#' @param design Any object.
#' @param plan Checked plan or NULL.
#' @param most Whole number. The most rows that a table of designs may have.
#' @return A list with a rule for each design: its `events` by look, what it
#'   assumes, and the `power` and one-sided `level` that it states. A monitored
#'   design adds its splits and levels by look, and is whole in `monitored`.
#' @noRd
design_rules <- function(design, plan, most = 1) {
  check_class(
    design, c("vaxpower_design", "vaxpower_efficacy"),
    "a result of `power_efficacy()`, or a design with interim looks"
  )
  if (inherits(design, "vaxpower_design")) {
    return(list(monitored_rule(check_design(design))))
  }
  design <- check_result(design)
  check_class(design, "data.frame", "a data frame")
  if (nrow(design) > most) {
    abort_vaxpower(c(
      "{.arg design} has {format_count(nrow(design))} scenarios, and the limit
       is {most}.",
      i = "Choose among its rows, as in {.code design[1, ]}."
    ), "design")
  }
  # An ending that the user did not choose holds only if the plan has it too.
  followed <- !is.null(plan) && all(stratum_values(plan, "follow_up") < Inf) &&
    length(varying_columns(design, "ends")) == 0
  rules <- lapply(seq_len(nrow(design)), function(i) {
    row <- scenario_row(design, i)
    if (isFALSE(row[["ends_given"]]) && !followed) row$ends <- "events"
    fixed_rule(row)
  })
  if (length(unique(lapply(rules, `[[`, "ends"))) > 1) {
    abort_vaxpower(c(
      "The rows of {.arg design} differ in {.field ends}.",
      i = "Choose rows that end in the same way."
    ), "design")
  }
  rules
}

monitored_rule <- function(design) {
  fields <- unclass(design)
  inputs <- design_inputs(design)
  inputs$first_cases <- fields$first_cases <- states_person_time(design)
  looks <- as.list(design$looks)
  c(
    looks[c("events", "efficacy_cases", "futility_cases")],
    fields[c("ve", "ve0", "ratio", "alpha", "sides")],
    list(
      binding = as.double(design$binding), levels = looks$alpha_nominal,
      z_futility = looks$z_futility, min_estimate = fields[["min_estimate"]],
      events_control = check_number(
        fields[["events_control"]],
        from = 0, to = 1e14, single = TRUE, arg = "design$events_control"
      ),
      level = max(
        design$alpha / design$sides,
        if (design$method == "exact") design$alpha_attained
      ),
      harm_events = fields[["harm"]]$events,
      harm_only = design$kind == "harm", monitored = inputs
    ),
    stated_trial(fields)
  )
}

#' One test of the cases of a fixed design
#' @param row List from `scenario_row()`.
#' @noRd
fixed_rule <- function(row) {
  if (identical(row[["method"]], "negative_binomial")) {
    abort_vaxpower(c(
      "{.arg design} counts recurrent cases, by the negative binomial method.",
      i = "Only first cases are modelled here. Size it by another method."
    ), "design")
  }
  if (any(row[["method"]] %in% c("fisher", "chan_zhang"))) {
    abort_vaxpower(c(
      "{.arg design} compares two risks by {.val {row$method}}, which is not a
       test of cases in calendar time.",
      i = "Its own power is summed over every outcome. Give {.fn power_efficacy}
           its {.arg n_vaccine}, with other values of {.arg ve} or {.arg risk}."
    ), "design")
  }
  checked <- function(name, check, ...) {
    check(row[[name]], ..., single = TRUE, arg = paste0("design$", name))
  }
  rule <- list(
    events = checked("events", check_count, to = 1e6),
    ve = checked("ve", check_number, from = -999, to = 1),
    ve0 = checked("ve0", check_number, from = -999, below = 1),
    ratio = checked("ratio", check_ratio),
    alpha = checked("alpha", check_probability),
    sides = checked("sides", check_sides),
    min_estimate = checked(
      "min_estimate", check_number,
      from = -999, below = 1, optional = TRUE
    ),
    events_control = checked("events_control", check_positive, to = 1e14)
  )
  c(rule, list(level = rule$alpha / rule$sides), stated_trial(row))
}

#' What any design says of its trial. Those of version 0.1.0 say less
#' @param design List of a design's fields.
#' @noRd
stated_trial <- function(design) {
  method <- design[["method"]]
  cox <- any(method %in% c("lachin_foulkes", "schoenfeld"))
  exact <- identical(method, "exact")
  arms <- c(design[["n_vaccine"]], design[["n_control"]])
  on_hazard <- !is.null(design[["follow_up"]]) &&
    (cox || exact && isTRUE(design[["first_cases"]]))
  list(
    power = design[["power"]], power_as_run = design[["power_as_run"]],
    approximate = !exact,
    ends = design[["ends"]] %||% "events", control = design[["control"]],
    # The analysis that the design itself names, if it is not of the split.
    own_analysis = if (cox) "logrank" else if (on_hazard) "person_time",
    share_ill = if (on_hazard && length(arms) == 2) design$events / sum(arms),
    arms = if (!is.null(design[["risk"]])) arms
  )
}

is_monitored <- function(rule) {
  !is.null(rule[["futility_cases"]])
}

ends_by_follow_up <- function(rule) {
  identical(rule[["ends"]], "follow_up")
}

# For `stated_design_fields` in C.
rule_for_kernel <- function(rule) {
  c(list(events = max(rule$events)), rule[names(rule) %in% c(
    "ve", "ve0", "ratio", "alpha", "sides", "min_estimate", "monitored"
  )])
}

# The part of a rule that a result keeps.
kept_rule <- function(rule) {
  rule[names(rule) != "monitored"]
}

#' When the last participant's follow-up ends, for a design that ends with it
#' @param plan Checked plan.
#' @param time Number. Any limit that the user set, or `Inf`.
#' @param arg String. The argument that sets that limit.
#' @noRd
follow_up_end <- function(plan, time, arg) {
  end <- min(time, max(across_strata(plan, function(stratum) {
    stratum$accrual$end + stratum$follow_up + stratum$delay
  })))
  if (end == Inf) {
    abort_vaxpower(c(
      "{.arg design} ends after a fixed follow-up, but {.arg plan} has none.",
      i = "Give {.fn trial_plan} a {.arg follow_up}, or give {.arg {arg}}."
    ), "plan")
  }
  end
}

# Strata whose allocations differ are each tested at their own.
check_same_allocation <- function(plan, rule) {
  shared <- all(stratum_values(plan, "ratio") == plan$ratio)
  if (shared && abs(plan$ratio / rule$ratio - 1) > 1e-9) {
    abort_vaxpower(c(
      "{.arg plan} and {.arg design} must have the same {.arg ratio}.",
      x = "The plan allocates {format_ratio(plan$ratio)} and the design
           {format_ratio(rule$ratio)}.",
      i = "The design's case splits hold only at its own allocation."
    ), "ratio", plan$ratio)
  }
}

#' Refuse more cases than an analysis takes
#' @param cases,limit Numbers.
#' @param purpose String that completes "The limit is 100 for".
#' @param arg String. The argument to blame.
#' @noRd
check_case_limit <- function(cases, limit, purpose, arg = "design") {
  if (cases > limit) {
    abort_vaxpower(c(
      "{.arg {arg}} gives a trial of {format_count(cases)} cases.",
      x = "The limit is {format_count(limit)} for {purpose}."
    ), arg)
  }
}

# The same for a monitored design that must have a bound at every count.
check_closing_size <- function(rule, limit, purpose) {
  # A normal-theory bound is solved through all the looks at each count.
  if (rule$approximate) limit <- min(limit, 1e5 %/% length(rule$events))
  if (is_monitored(rule)) {
    check_case_limit(max(rule$events), limit, paste0(
      purpose, ", in a design of ", format_quantity(length(rule$events), "look")
    ))
  }
}

#' Check the analysis, and that it is within the limits for its participants
#' @param analysis Any object.
#' @param rule List from `design_rules()`.
#' @param plan Checked plan or NULL.
#' @noRd
check_analysis <- function(analysis, rule, plan) {
  analysis <- check_choice(analysis, c("split", "person_time", "logrank"))
  tests <- length(rule$events) + max(rule[["harm_events"]], 0)
  pieces <- across_strata(plan, function(stratum) stratum$accrual$end)
  work <- tests * (max(rule$events) + length(pieces))
  if (analysis != "split" && (work > 2e6 || max(rule$events) > 1e5)) {
    abort_vaxpower(c(
      "{.arg design} is too large for {.code analysis = \"{analysis}\"}.",
      x = "It has {format_quantity(tests, 'test')} of up to
           {format_count(max(rule$events))} cases.",
      i = "The limit is 100,000 cases, and 2 million for their product."
    ), "analysis", analysis)
  }
  analysis
}
