#' Monitored designs
#'
#' [design_sequential()], [design_bayesian()], [design_sprt()] and
#' [design_custom()] all return a `vaxpower_design`. Each reduces its rule to
#' case splits, which one exact recursion evaluates: given the total, the cases
#' in the vaccine arm are binomial, each with chance
#' \eqn{\theta = r (1 - VE) / (1 + r (1 - VE))}, where \eqn{r} is `ratio`. That
#' assumes Poisson cases, as in a rare disease, and a constant efficacy.
#'
#' A design is plain data with a format version. Save it with [saveRDS()], and
#' pass it later to [monitor()] or [operating_characteristics()].
#'
#' @section The looks:
#' `as.data.frame()` gives a row for each look. `NA` means that there is no such
#' stop at that look, or that no split of so few cases reaches the bound. A
#' trial that passes its last look without success has failed.
#'
#' * `look`, `events`: the look, and the cases in both arms together.
#' * `efficacy_cases`: succeed with at most this many in the vaccine arm.
#' * `futility_cases`: stop with at least this many in the vaccine arm.
#' * `alpha_nominal`: the one-sided p-value at the efficacy bound.
#' * `z_efficacy`, `z_futility`: the normal quantiles of the p-values at the
#'   bounds. Positive values favour the vaccine.
#' * `alpha_spent`: the cumulative type I error. Futility stops are ignored
#'   unless they are binding.
#' * `ve_at_bound`, `ve_at_futility`: the efficacy observed at each bound.
#' * `power_cumulative`, `beta_spent`: the cumulative chances of stopping for
#'   efficacy and for futility at `ve`, with futility stops obeyed.
#' * With incidence, the whole trial's participants, repeated in each row.
#'
#' In a normal-theory design the z values, levels and chances are those of the
#' normal approximation. `alpha_exact` and `power_exact` are then the cumulative
#' exact chances of its case splits.
#'
#' @section Fields:
#' Besides the inputs, a design holds:
#'
#' * `kind`: `"sequential"`, `"bayesian"`, `"sprt"` or `"custom"`.
#' * `looks`: the table above. `rule`: the parameters of its kind.
#' * `events`, `power`: the final count and the power attained.
#' * `alpha_attained`: the exact one-sided type I error of the case splits.
#'   `alpha_obeyed` is the same with every futility stop obeyed.
#' * `events_vaccine`, `events_control` and, with incidence, person-time,
#'   participants and enrolment, as [power_efficacy()] gives them for the final
#'   count.
#'
#' @section Limits:
#' A design has at most 100,000 cases and 10,000 looks. The recursion drops
#' outcomes whose chance is below 1e-40.
#'
#' @param x A design.
#' @param ... Ignored.
#' @return `as.data.frame()` returns a plain data frame.
#' @references Jennison C, Turnbull BW (2000). Group Sequential Methods with
#'   Applications to Clinical Trials, chapter 12.
#' @examples
#' design <- design_custom(0.6, 0.3, c(75, 150), efficacy_cases = c(18, 49))
#' as.data.frame(design)
#' design$power
#' @name vaxpower_design
#' @export
as.data.frame.vaxpower_design <- function(x, ...) {
  looks <- check_design(x)$looks
  for (name in intersect(design_participants, names(x))) {
    looks[[name]] <- x[[name]]
  }
  looks
}

design_participants <- c(
  "n_vaccine", "n_control", "n_total", "enrol_vaccine", "enrol_control",
  "enrol_total"
)

#' Assemble a design
#' @param kind String.
#' @param trial List from `check_monitored_trial()`.
#' @param rule Named list of plain data: the parameters of that kind.
#' @param looks List of columns from `split_bounds()`.
#' @param call Call from `record_call()`.
#' @param method String. The fixed method that turns cases into participants.
#' @param events_unrounded Number or NULL. The cases that they are to yield.
#' @noRd
new_design <- function(kind, trial, rule, looks, call, method = "exact",
                       events_unrounded = NULL) {
  last <- length(looks$events)
  attained <- (looks[["alpha_exact"]] %||% looks$alpha_spent)[last]
  obeyed <- if (trial$binding || all(is.na(looks$futility_cases))) {
    attained
  } else {
    stopping_chances(looks, trial$ve0, trial$ratio)$power[1]
  }
  # The checks in list2DF() would take a twentieth of a design's time.
  table <- c(list(look = seq_len(last)), looks)
  attributes(table) <- list(
    names = names(table), class = "data.frame", row.names = c(NA, -last)
  )
  fields <- c(
    list(format_version = 1L, kind = kind, method = method), trial,
    list(
      events = looks$events[last], power = looks$power_cumulative[last],
      alpha_attained = attained, alpha_obeyed = obeyed
    ),
    design_sizes(trial, method, events_unrounded %||% looks$events[last]),
    list(rule = rule, looks = table)
  )
  new_object(fields, "vaxpower_design", call)
}

#' The expected cases, person-time and participants behind a final count
#' @inheritParams new_design
#' @param events Number. Whole, if the method is exact.
#' @noRd
design_sizes <- function(trial, method, events) {
  fixed <- c(trial, list(method = method, events = events))
  if (!has_incidence(trial)) {
    # Nothing can fail, and most of a design's time would go on the checks.
    sizes <- .Call(C_power_efficacy, fixed)
    return(sizes[c("events_unrounded", "events_vaccine", "events_control")])
  }
  sizes <- solve_efficacy(fixed)
  sizes[names(sizes) %in% c(
    "events_unrounded", "events_vaccine", "events_control", "n_unrounded",
    "person_time_vaccine", "person_time_control", design_participants
  )]
}

#' Settle a rule's case splits, and describe them
#' @param trial List with `ve`, `ve0`, `ratio` and `binding`.
#' @param schedule List with `events` and, if they vary by look, `ratio` (over
#'   the trial so far) and `step_ratio` (since the last look).
#' @param request List of the limits that `look_request` describes in C.
#' @return List of columns.
#' @noRd
split_bounds <- function(trial, schedule, request) {
  .Call(C_split_bounds, c(request, split_inputs(trial, schedule)))
}

split_inputs <- function(trial, schedule) {
  list(
    events = schedule$events, ve = trial$ve, ve0 = trial$ve0,
    ratio = schedule[["ratio"]] %||% trial$ratio,
    step_ratio = schedule[["step_ratio"]] %||% trial$ratio,
    binding = as.double(trial$binding)
  )
}

#' The exact chances of stopping, for each efficacy and look
#' @param looks Data frame or list. The `looks` of a checked design.
#' @param ve Double vector.
#' @param ratio Number.
#' @param futility Flag. Are futility stops obeyed?
#' @return List of the columns of `operating_characteristics()`.
#' @noRd
stopping_chances <- function(looks, ve, ratio, futility = TRUE) {
  .Call(C_stopping_chances, list(
    events = looks$events, efficacy_cases = looks$efficacy_cases,
    futility_cases = if (futility) looks$futility_cases, ve = ve, ratio = ratio
  ))
}
