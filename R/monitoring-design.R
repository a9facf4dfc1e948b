#' Monitored designs
#'
#' [design_sequential()], [design_bayesian()], [design_sprt()],
#' [design_custom()] and [design_harm()] all return a `vaxpower_design`. Each
#' reduces its rule to case splits, which one exact recursion evaluates; see
#' `vignette("methods")`. That assumes a rare disease and a constant efficacy.
#' The trial runs until it stops at a bound or has its final count, however long
#' that takes. A design has at most 100,000 cases and 10,000 looks.
#'
#' A design is plain data with a format version. Save it with [saveRDS()], and
#' pass it later to [monitor()] or [operating_characteristics()]. One with
#' `harm`, `first_cases` or `min_estimate` has format 2, which release 0.1.0
#' refuses. One with `ve0_interim`, or futility by a limit, estimate or
#' predictive power, has format 3, which 0.2.0 refuses.
#'
#' @section The looks:
#' `as.data.frame()` gives a row for each look. `NA` means that there is no such
#' stop at that look, or that no split of so few cases reaches the bound. A
#' trial that passes its last look without success has failed.
#'
#' * `look`, `events`: the look, and the cases in both arms together.
#' * `efficacy_cases`: succeed with at most this many in the vaccine arm.
#' * `futility_cases`: stop with at least this many in the vaccine arm.
#' * `alpha_nominal`: the one-sided p-value at the efficacy bound, or the
#'   nominal level if the rule names one. At an interim look it is for any
#'   `ve0_interim`; all the other columns are for `ve0`.
#' * `z_efficacy`, `z_futility`: the normal quantiles of the p-values at the
#'   bounds. Positive values favour the vaccine.
#' * `alpha_spent`: the cumulative type I error. Futility stops are ignored
#'   unless they are binding.
#' * `ve_at_bound`, `ve_at_futility`: the efficacy observed at each bound.
#' * `power_cumulative`, `beta_spent`: the cumulative chances of stopping for
#'   efficacy and for futility at `ve`, with all stops obeyed.
#' * With `harm`: `harm_cases`, the harm bound at the look's own count, and
#'   `harm_cumulative`, the chance of a stop for harm by then at `ve`.
#' * With incidence, the whole trial's participants, repeated in each row.
#'
#' In a normal-theory design the z values, levels and chances are those of the
#' normal approximation. `alpha_exact` and `power_exact` are then the cumulative
#' exact chances of its case splits. `ve_at_z` and `ve_at_z_futility` are the
#' efficacies at the z bounds on the normal scale, as protocols print them.
#'
#' @section A common disease:
#' A first case leaves the risk set, so the arms' person-time drifts apart and
#' the raw split is no longer binomial. With `first_cases = TRUE` the rule is
#' therefore its nominal levels, applied to the exact test given person-time,
#' and the splits in the table hold only at the allocation ratio. The power is
#' then for the design's own participants, and is usually within one percentage
#' point. The normal-theory methods always turn a rate into participants by the
#' chance of a first case.
#'
#' @section Cautions:
#' Besides the thresholds of [cautions()], which are checked for the log-rank
#' test of a normal-theory design and for first cases among any design's
#' participants, a design is cautioned when
#'
#' * its exact type I error is above the level at all, or that of given nominal
#'   levels by normal theory is over 1% above it;
#' * no split can succeed, or binding futility lets a result at the null bound
#'   succeed;
#' * it was saved by release 0.1.0, and over 5% of controls become cases;
#' * it has under 30 cases and an arm of under 200, with `accrual` or
#'   `loss_rate`, since its true figures are then not known closely; or
#' * losses give over a 2% chance of never reaching the final count.
#'
#' @section Fields:
#' Besides the inputs, a design holds:
#'
#' * `kind`: `"sequential"`, `"bayesian"`, `"sprt"`, `"custom"` or `"harm"`.
#' * `looks`: the table above. `rule`: the parameters of its kind.
#' * `events`, `power`: the final count and the power attained. An exact
#'   design that was solved for its count has `events_stable`, from which the
#'   power no longer dips below the target.
#' * `alpha_attained`: the exact one-sided type I error of the case splits.
#'   `alpha_obeyed` is the same with every futility and harm stop obeyed.
#' * `power_as_run`, `alpha_as_run`: the true figures of the test that the
#'   design's text names, with first cases among its participants if it has any.
#' * `harm`: any harm rule's `start`, `events`, `ve0`, `nominal` level, chance
#'   of a false alarm (`alpha_attained`), and its bound at each count (`cases`).
#' * `analyses`: the power and type I error with first cases among the
#'   participants, on the raw split, given person-time and by the log-rank test.
#' * `events_vaccine`, `events_control` and, with incidence, person-time,
#'   participants and enrolment, as [power_efficacy()] gives them for the final
#'   count.
#'
#' @param x A design.
#' @param ... Ignored.
#' @return `as.data.frame()` returns a plain data frame.
#' @references
#' Jennison C, Turnbull BW (2000). Group Sequential Methods with Applications to
#' Clinical Trials. Chapman and Hall.
#' @examples
#' design <- design_custom(0.6, 0.3, c(75, 150), efficacy_cases = c(18, 49))
#' as.data.frame(design)
#' design$power
#' @concept monitoring
#' @name vaxpower_design
#' @export
as.data.frame.vaxpower_design <- function(x, ...) {
  x <- check_design(x)
  looks <- x$looks
  if (is_normal_theory(x) && is.null(looks[["ve_at_z"]])) {
    found <- .Call(C_monitored_design, design_inputs(x))$looks[[1]]
    looks[normal_efficacies] <- found[normal_efficacies]
  }
  sizes <- grep("^(n|enrol)_(vaccine|control|total)$", names(x), value = TRUE)
  looks[sizes] <- unclass(x)[sizes]
  looks
}

normal_efficacies <- c("ve_at_z", "ve_at_z_futility")

is_normal_theory <- function(design) {
  !identical(design[["method"]], "exact")
}

one_sided_level <- function(trial) {
  trial$alpha / trial$sides
}

#' Settle a design's rule and compute all its figures
#' @param kind String, one that `design_kind()` knows.
#' @param trial List from `check_monitored_trial()`.
#' @param rule Named list of plain data: the parameters of that kind.
#' @param table List with the looks' `events`, and any given splits.
#' @param method String. The fixed method that turns cases into participants.
#' @param events Number or NULL. The final count of a sequential design.
#' @return List of the outputs in src/monitoring/design_solve.c, with `status`.
#' @noRd
solve_design <- function(kind, trial, rule, table = NULL, method = "exact",
                         events = NULL) {
  trial[design_kind(kind)$key] <- list(rule)
  found <- .Call(C_monitored_design, c(
    trial, list(kind = kind, method = method, table = table, events = events)
  ))
  lapply(found, function(value) if (is.list(value)) value[[1]] else value)
}

#' Assemble a design
#' @inheritParams solve_design
#' @param found List from `solve_design()`.
#' @param call Call from `record_call()`.
#' @param columns List of more columns for the looks.
#' @noRd
new_design <- function(kind, trial, rule, found, call, method = "exact",
                       columns = NULL) {
  stop_on_status(found$status)
  looks <- found$looks
  looks[c("bound_lowered", if (method == "exact") {
    c("alpha_exact", "power_exact", normal_efficacies)
  })] <- NULL
  last <- length(looks$events)
  if (!is.null(trial[["harm"]])) {
    watched <- min(looks$events[last], trial$harm$events)
    trial$harm[c("nominal", "alpha_attained", "cases")] <- list(
      found$nominal, found$harm_spent[watched], found$harm_cases[1:watched]
    )
    looks$harm_cases <- trial$harm$cases[looks$events]
    looks$harm_cumulative <- found$harm_cumulative
    check_harm_clear(trial$harm, looks)
  }
  looks[names(columns)] <- columns
  figures <- c(
    events = looks$events[last], power = looks$power_cumulative[last],
    alpha_attained = found$looks$alpha_exact[last], found["alpha_obeyed"],
    found$fixed, found$arms, found["events_stable"]
  )
  analyses <- Filter(is.finite, found$analyses)
  fields <- c(
    format_version = design_format(trial, rule), kind = kind, method = method,
    trial, figures[!is.na(figures)],
    list(rule = rule, looks = list2DF(c(list(look = seq_len(last)), looks))),
    if (length(analyses) > 0) list(analyses = analyses)
  )
  fields <- c(fields, figures_as_run(fields))
  new_object(fields, c(design_kind(kind)$class, "vaxpower_design"), call)
}

# A format marks the rules that a reader of the one before would misread.
design_format <- function(design, rule = design[["rule"]]) {
  newer <- setdiff(names(futility_rules), "conditional_power")
  futility <- family_of(if (is.list(rule)) rule[["futility"]])
  if (!is.null(design[["ve0_interim"]]) || futility %in% newer) {
    return(3L)
  }
  1L + any(c("harm", "first_cases", "min_estimate") %in% names(design))
}

#' A design, for `monitored_design_fields` in C
#' @param design Checked design.
#' @noRd
design_inputs <- function(design) {
  inputs <- .subset(design, names(design) %in% c(
    "kind", "method", "ve", "ve0", "ratio", "alpha", "sides", "min_estimate",
    "binding", "first_cases", "harm", "ve0_interim"
  ))
  inputs[design_kind(design$kind)$key] <- list(design$rule)
  inputs$table <- c(
    design$looks[c("events", "efficacy_cases", "futility_cases")],
    list(harm_cases = design[["harm"]]$cases)
  )
  c(inputs, design$looks[c("alpha_spent", "beta_spent")])
}
