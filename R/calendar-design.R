# Fixed and monitored designs in the one form that calendar planning uses.

#' A design's case splits
#' @param design Any object.
#' @param most Whole number. The most rows that a table of designs may have.
#' @return A list with a rule for each design: its `events`, `efficacy_cases`
#'   and `futility_cases` by look, and the assumptions and level behind them.
#' @noRd
design_rules <- function(design, most = 1) {
  check_class(
    design, c("vaxpower_design", "vaxpower_efficacy"),
    "a result of `power_efficacy()`, or a design with interim looks"
  )
  if (inherits(design, "vaxpower_design")) {
    return(list(monitored_rule(check_design(design))))
  }
  check_class(check_result(design), "data.frame", "a data frame", "design")
  if (nrow(design) > most) {
    abort_vaxpower(c(
      "{.arg design} has {format_count(nrow(design))} scenarios, and the limit
       is {most}.",
      i = "Choose among its rows, as in {.code design[1, ]}."
    ), "design")
  }
  lapply(seq_len(nrow(design)), function(i) fixed_rule(scenario_row(design, i)))
}

monitored_rule <- function(design) {
  fields <- unclass(design)
  c(
    as.list(design$looks)[c("events", "efficacy_cases", "futility_cases")],
    fields[c("ve", "ve0", "ratio", "alpha", "sides")],
    list(
      binding = as.double(design$binding),
      approximate = !identical(design$method, "exact"),
      events_control = check_number(
        fields[["events_control"]],
        from = 0, to = 1e14, single = TRUE, arg = "design$events_control"
      )
    )
  )
}

#' The exact test on the cases of a fixed design
#' @param row List from `scenario_row()`.
#' @noRd
fixed_rule <- function(row) {
  if (identical(row[["method"]], "negative_binomial")) {
    abort_vaxpower(c(
      "{.arg design} counts recurrent cases, by the negative binomial method.",
      i = "Only first cases are modelled here. Size it by another method."
    ), "design")
  }
  checked <- function(name, check, ...) {
    check(row[[name]], ..., single = TRUE, arg = paste0("design$", name))
  }
  rule <- list(
    events = checked("events", check_count, to = 1e6),
    ve = checked("ve", check_efficacy),
    ve0 = checked("ve0", check_efficacy_bound),
    ratio = checked("ratio", check_ratio),
    alpha = checked("alpha", check_probability),
    sides = checked("sides", check_sides),
    min_estimate = checked(
      "min_estimate", check_efficacy_bound,
      optional = TRUE
    ),
    events_control = checked("events_control", check_positive, to = 1e14),
    approximate = !identical(row[["method"]], "exact")
  )
  c(rule, list(efficacy_cases = .Call(C_fixed_critical, rule)))
}

check_same_allocation <- function(plan, rule) {
  if (abs(plan$ratio / rule$ratio - 1) > 1e-9) {
    abort_vaxpower(c(
      "{.arg plan} and {.arg design} must have the same {.arg ratio}.",
      x = "The plan allocates {format_ratio(plan$ratio)} and the design
           {format_ratio(rule$ratio)}.",
      i = "The design's case splits hold only at its own allocation."
    ), "ratio", plan$ratio)
  }
}

#' Refuse a monitored design too large to close at every count
#' @param rule List from `design_rules()`.
#' @param limit Whole number.
#' @param purpose String that completes "The limit is 100 for".
#' @noRd
check_closing_size <- function(rule, limit, purpose) {
  if (length(rule$events) > 1 && max(rule$events) > limit) {
    abort_vaxpower(c(
      "{.arg design} has interim looks and {format_count(max(rule$events))}
       cases.",
      x = "The limit is {format_count(limit)} for {purpose}."
    ), "design")
  }
}
