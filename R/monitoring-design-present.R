design_titles <- c(
  sequential = "error spending", bayesian = "Bayesian rules",
  sprt = "a sequential probability ratio test",
  custom = "a table of case splits"
)

# A chance that is exactly nil is shown as such.
format_chance <- function(x) {
  replace(format_posterior(x), which(x == 0), "0")
}

look_fields <- function(...) {
  z <- function(x) format_fixed(x, 3)
  fields(
    look = field("look", format_count),
    efficacy_cases = field("succeed if <=", format_count),
    futility_cases = field("futile if >=", format_count),
    ve_at_bound = field("efficacy at bound", format_efficacy),
    z_efficacy = field("efficacy z", z),
    z_futility = field("futility z", z),
    alpha_nominal = field("nominal alpha", format_level),
    alpha_spent = field("alpha spent", format_chance),
    power_cumulative = field("cumulative power", format_power),
    success_threshold = field("posterior above", format_threshold),
    ...
  )
}

format_threshold <- function(x) {
  format_number(x, 14)
}

#' @export
report.vaxpower_design <- function(x) {
  check_design_rule(x, "x")
  row <- design_row(x)
  looks <- telling_looks(x$looks)
  normal <- x$method != "exact"
  tables <- list(
    field_table(looks, c(
      "look", "events", "efficacy_cases", "futility_cases", "ve_at_bound",
      "success_threshold", if (normal) c("z_efficacy", "z_futility"),
      "alpha_nominal", "alpha_spent", "power_cumulative"
    ), look_fields()),
    arm_table(row)
  )
  names(tables) <- c(
    paste0(
      "Bounds on the cases in the vaccine arm",
      if (nrow(looks) < nrow(x$looks)) ", at the looks where they change"
    ),
    "If the trial runs to its final count"
  )
  new_report(
    paste("Vaccine efficacy trial, monitored by", design_titles[[x$kind]]),
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0),
      Method = if (normal) {
        paste("Normal theory, sized by", sizing_name(x), "method")
      },
      Efficacy = capitalise(efficacy_rule_phrase(x)),
      Futility = capitalise(futility_rule_phrase(x)),
      Level = capitalise(format_alpha(x$alpha, x$sides)),
      Assumptions = capitalise(field_phrase(row, c(
        "ve", "risk", "rate", "follow_up", "accrual", "loss_rate", "ratio",
        "dropout", "unevaluable"
      ))),
      Cases = paste(
        format_count(x$events), "at most, with", look_count_phrase(x)
      ),
      `Type I error` = design_error_phrase(x),
      Power = paste0(power_finding(row), if (normal) {
        paste(";", format_power(exact_design_power(x)), "for the case splits")
      })
    ),
    tables = tables, notes = design_cautions(x)
  )
}

# The design's single values, as the shared sentences take them.
design_row <- function(x) {
  Filter(function(value) is.double(value) && length(value) == 1, unclass(x))
}

# Of many looks, the last and those at which a bound changes.
telling_looks <- function(looks) {
  if (nrow(looks) <= 20) {
    return(looks)
  }
  bounds <- paste(looks$efficacy_cases, looks$futility_cases)
  keep <- bounds != c("", bounds[-length(bounds)])
  looks[replace(keep, length(keep), TRUE), ]
}

sizing_name <- function(x) {
  if (x$method == "schoenfeld") "Schoenfeld's" else "Lachin and Foulkes's"
}

exact_design_power <- function(x) {
  stopping_chances(x$looks, x$ve, x$ratio)$power[1]
}

look_count_phrase <- function(x) {
  looks <- nrow(x$looks)
  if (looks == 1) "a single look" else paste(format_count(looks), "looks")
}

has_futility <- function(x) {
  !all(is.na(utils::head(x$looks$futility_cases, -1)))
}

design_error_phrase <- function(x) {
  paste0(
    format_level(x$alpha_attained),
    if (x$sides == 2) ", one-sided",
    if (x$method == "exact") " (exact)" else " (exact, for the case splits)",
    if (has_futility(x) && !x$binding) {
      paste(";", format_level(x$alpha_obeyed), "if futility stops are obeyed")
    }
  )
}

design_cautions <- function(x) {
  c(
    if (x$alpha_attained > one_sided_level(x) * (1 + 1e-9)) {
      sprintf(
        "Caution: the type I error, %s, is above the one-sided level of %s.",
        format_number(x$alpha_attained, 4), format_number(one_sided_level(x))
      )
    },
    lax_bound_caution(x),
    if (all(is.na(x$looks$efficacy_cases))) {
      "Caution: no split of the cases can succeed at any look."
    } else if (x$method != "exact" && exact_design_power(x) < x$power - 0.05) {
      paste(
        "Caution: the approximation flatters the design. If the case splits",
        "will decide the trial, size it with method = \"exact\"."
      )
    }
  )
}

lax_bound_caution <- function(x) {
  look <- match(TRUE, x$looks$alpha_nominal >= 0.5)
  if (x$binding && has_futility(x) && !is.na(look)) {
    paste0(
      "Caution: so few trials pass the binding futility bounds that at look ",
      look, " a result no better than the null bound would succeed. Use fewer ",
      "cases, spend less on futility, or make it non-binding."
    )
  }
}

spending_phrase <- function(curve) {
  known <- c(spending_families, classical_boundaries)[[curve$family]]
  paste0(
    known$label %||% "a spending function of the trial's own",
    if (!is.null(known$range)) {
      paste(" with parameter", format_number(curve$parameter))
    }
  )
}

# ", at looks 1 and 2", or nothing if every look is used.
chosen_looks_phrase <- function(used) {
  looks <- which(used)
  if (all(used)) {
    ""
  } else if (length(looks) > 8) {
    paste(", at", format_count(length(looks)), "of the looks")
  } else {
    paste0(", at look", if (length(looks) > 1) "s", " ", format_list(looks))
  }
}

threshold_phrase <- function(thresholds) {
  values <- unique(thresholds[!is.na(thresholds)])
  if (length(values) == 1) format_threshold(values) else "the look's threshold"
}

efficacy_rule_phrase <- function(x) {
  rule <- x$rule
  switch(x$kind,
    sequential = paste0(
      spending_phrase(rule$efficacy), chosen_looks_phrase(rule$efficacy_looks)
    ),
    bayesian = paste0(
      "a posterior probability of efficacy over ", format_percent(x$ve0),
      " that is above ", success_thresholds_phrase(rule$success),
      if (rule$calibrated) " (calibrated to the level)", ", with a ",
      prior_phrase(list(
        prior_vaccine = rule$prior[1], prior_control = rule$prior[2]
      )), " prior on the vaccine arm's share of cases"
    ),
    sprt = paste0(
      "a likelihood ratio of at least ", format_number(exp(rule$upper), 4),
      if (rule$raised) " (Wald's limit, raised to keep the level)", " for ",
      format_percent(x$ve), " against ", format_percent(x$ve0),
      ", with the last case spending the remaining alpha"
    ),
    custom = "the case splits in the table"
  )
}

success_thresholds_phrase <- function(success) {
  interim <- utils::head(success, -1)
  if (length(unique(success)) == 2 && length(unique(interim)) == 1 &&
    !anyNA(interim)) {
    paste(
      threshold_phrase(interim), "at an interim look or",
      threshold_phrase(success[length(success)]), "at the last"
    )
  } else {
    paste0(threshold_phrase(success), chosen_looks_phrase(!is.na(success)))
  }
}

futility_rule_phrase <- function(x) {
  if (!has_futility(x)) {
    return("no bound")
  }
  rule <- x$rule
  paste0(
    switch(x$kind,
      sequential = paste0(
        spending_phrase(rule$futility %||% list(family = "user")),
        ", of a type II error of ", format_number(rule$beta, 3),
        chosen_looks_phrase(rule$futility_looks)
      ),
      bayesian = paste0(
        "a predictive probability of final success below ",
        threshold_phrase(rule$futility),
        chosen_looks_phrase(!is.na(utils::head(rule$futility, -1)))
      ),
      sprt = paste(
        "a likelihood ratio of at most", format_number(exp(rule$lower), 4)
      ),
      custom = "the case splits in the table"
    ),
    if (x$binding) " (binding)" else " (non-binding)"
  )
}
