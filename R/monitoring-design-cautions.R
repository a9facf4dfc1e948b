#' @export
own_cautions.vaxpower_design <- function(x) {
  lax <- match(TRUE, x$looks$alpha_nominal >= 0.5)
  unreached <- x[["analyses"]]$p_never_reached
  risk <- x[["events_control"]] / x[["n_control"]]
  c(
    overspending_caution(x),
    if (x$binding && !is.na(lax) && has_futility(x)) {
      new_caution(sprintf(
        "so few trials pass the binding futility bounds that at look %d a result
         no better than the null bound would succeed.", lax
      ), list(list(binding = FALSE)))
    },
    true_figures_caution(x),
    if (isTRUE(unreached > power_tolerance)) {
      new_caution(sprintf(
        "so many participants are lost that there is about a %s chance of never
         reaching the final count, which the power ignores.",
        format_percent(unreached, 0)
      ), lapply(x$follow_up / c(2, 4, 8), function(t) list(follow_up = t)))
    },
    # Designs of release 0.1.0 have participants but no `analyses`.
    if (is.null(x[["analyses"]]) && isTRUE(risk > 0.05)) {
      new_caution(
        "the disease is common, and this design was saved before first cases
         were allowed for, so until it is made again the figures of its case
         splits may be false."
      )
    }
  )
}

# The first reason, if any, why the stated figures do not hold.
true_figures_caution <- function(x) {
  if (stated_test(x) == "person_time" && !has_first_cases(x)) {
    restated_rule_caution(x, x$analyses$power_split, x$analyses$alpha_split)
  } else if (is_too_small_to_sum(x)) {
    new_caution(
      "with so few cases, among few participants whose follow-up varies, the
       log-rank test may be far from its stated power and type I error. Only
       simulating the trial can give them."
    )
  } else {
    as_run_caution(x) %||% if (all(is.na(x$looks$efficacy_cases))) {
      new_caution("no split of the cases can succeed at any look.")
    }
  }
}

# A rule that is taken as given has its own caution for what it overspends.
as_run_caution <- function(x) {
  exact <- list(method = "exact", sizing = NULL)
  other_tests <- if (is_normal_theory(x)) {
    list(exact, c(exact, first_cases = TRUE))
  }
  departure_caution(
    list2DF(c(figures_as_run(x), list(power = x$power))),
    level = error_limit(x), exact = FALSE,
    setting = if (is_normal_theory(x)) {
      "for the log-rank test at these bounds"
    } else {
      "since a case leaves those at risk"
    },
    power_advice = if (x$kind == "sequential") {
      c(list(list(sizing = "as_run")), other_tests)
    },
    level_advice = other_tests
  )
}

# With staggered entry or losses, chance decides who is at risk at each case.
# The sum over splits leaves that out, which can cost a small trial a split.
is_too_small_to_sum <- function(x) {
  any(c(x[["accrual"]], x[["loss_rate"]]) > 0) && x$events < 30 &&
    min(x[["n_vaccine"]], x[["n_control"]], Inf) < 200
}

restated_rule_caution <- function(x, power, alpha) {
  finding <- if (x$n_total < x$events) {
    "These participants cannot then yield the cases."
  } else {
    paste0(
      "With bounds on the raw split of first cases, ",
      figures_phrase(power, alpha, FALSE),
      ", so the rule is stated as nominal levels."
    )
  }
  new_caution(
    paste(
      "the disease is common, and a first case leaves those at risk.", finding
    ), list(list(first_cases = TRUE)),
    power = power, alpha = alpha
  )
}

overspending_caution <- function(x) {
  level <- one_sided_level(x)
  # A protocol prints its nominal levels rounded.
  rounding <- if (is_normal_theory(x)) 0.01 else 1e-9
  error <- stated_error(x)
  # An error given person-time is approximate, so the splits must overspend too.
  if (min(error, max(x$looks$alpha_spent)) > level * (1 + rounding)) {
    depleted <- stated_test(x) %in% c("person_time", "rare") &&
      !has_first_cases(x)
    interim <- function(values) utils::head(values, -1)
    last_look_calibrated <- switch(x$kind,
      sequential = list(efficacy = c(
        interim(x$rule$efficacy$levels) * x$sides, NA
      )),
      bayesian = list(
        success = NULL, success_interim = interim(x$rule$success)
      )
    )
    new_caution(
      sprintf(
        "the type I error%s, %s, is above the one-sided level of %s.",
        if (depleted) " for a rare disease" else "",
        format_number(error, 4), format_number(level)
      ),
      list(last_look_calibrated, if (x$kind == "bayesian") list(success = NULL))
    )
  }
}
