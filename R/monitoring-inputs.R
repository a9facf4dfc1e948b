#' A design's planned bounds, for `split_table_fields` in C
#' @param design Checked design.
#' @noRd
design_splits <- function(design) {
  c(
    .subset(design$looks, c("events", "efficacy_cases", "futility_cases")),
    list(harm_cases = design[["harm"]]$cases)
  )
}

#' A design, for `monitored_design_fields` in C
#' @param design Design that passed `check_design_rule()`.
#' @noRd
design_inputs <- function(design) {
  c(
    rule_inputs(design$kind, design$method, design, design$rule),
    list(table = design_splits(design)),
    .subset(design$looks, c("alpha_spent", "beta_spent"))
  )
}

# The part of those inputs that is known before the bounds are.
rule_inputs <- function(kind, method, trial, rule) {
  inputs <- .subset(trial, names(trial) %in% c(
    "ve", "ve0", "ratio", "alpha", "sides", "min_estimate", "binding",
    "first_cases", "harm"
  ))
  key <- c(sequential = "spending", bayesian = "posterior", sprt = "wald")[kind]
  if (!is.na(key)) inputs[[key]] <- rule
  c(list(kind = kind, method = method), inputs)
}

#' Is a design's rule stated on person-time, and not on raw splits?
#' @param design Checked design.
#' @noRd
states_person_time <- function(design) {
  isTRUE(design[["first_cases"]])
}
