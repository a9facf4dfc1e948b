#' @export
own_cautions.vaxpower_design <- function(x) {
  c(
    character(), overspending_caution(x), lax_bound_caution(x),
    if (is_normal_theory(x)) normal_theory_cautions(x),
    if (all(is.na(x$looks$efficacy_cases))) {
      "no split of the cases can succeed at any look."
    },
    idle_harm_caution(x), lost_cases_caution(x),
    first_case_split_caution(x), unchecked_depletion_caution(x)
  )
}

#' Is a design's rule stated on person-time, and not on raw splits?
#' @param design Checked design.
#' @noRd
states_person_time <- function(design) {
  isTRUE(design[["first_cases"]]) ||
    (!is.null(design[["analyses"]]$power_person_time) && splits_fail(design))
}

# Would first cases make the figures of the raw splits false?
splits_fail <- function(x) {
  found <- x[["analyses"]]
  if (is.null(found$power_split)) {
    return(FALSE)
  }
  stated <- (x$looks[["power_exact"]] %||% x$looks$power_cumulative)
  x$n_total < x$events || departs(
    x, found$power_split - stated[length(stated)], found$alpha_split
  )
}

departs <- function(x, power_gap, alpha) {
  abs(power_gap) > power_tolerance || alpha > error_limit(x) + level_tolerance
}

error_limit <- function(x) {
  max(one_sided_level(x), x$looks$alpha_spent)
}

overspending_caution <- function(x) {
  level <- one_sided_level(x)
  # A protocol prints its nominal levels rounded.
  rounding <- if (is_normal_theory(x)) 0.01 else 1e-9
  error <- max(x$looks$alpha_spent)
  if (error <= level * (1 + rounding)) {
    error <- if (states_person_time(x)) 0 else x$alpha_attained
  }
  if (error > level * (1 + 1e-9)) {
    sprintf(
      "the type I error, %s, is above the one-sided level of %s.",
      format_number(error, 4), format_number(level)
    )
  }
}

lax_bound_caution <- function(x) {
  look <- match(TRUE, x$looks$alpha_nominal >= 0.5)
  if (x$binding && !is.na(look) && has_futility(x)) {
    paste0(
      "so few trials pass the binding futility bounds that at look ",
      look, " a result no better than the null bound would succeed. Use fewer ",
      "cases, spend less on futility, or make it non-binding."
    )
  }
}

normal_theory_cautions <- function(x) {
  found <- x[["analyses"]]
  remedy <- paste0(
    "size it with `method = \"exact\"`",
    if (states_person_time(x)) " and `first_cases = TRUE`", "."
  )
  c(
    if (!is.null(found) &&
      departs(x, found$power_log_rank - x$power, found$alpha_log_rank)) {
      sprintf(
        "summed over the splits, the log-rank test at these bounds has %s power
         (stated: %s) and a one-sided type I error of %s (stated: %s). For
         figures that do not rest on normal theory, %s",
        format_power(found$power_log_rank), format_power(x$power),
        format_level(found$alpha_log_rank), format_level(stated_error(x)),
        remedy
      )
    },
    cox_risk_caution(list2DF(
      .subset(x, names(x) %in% c("method", "ve", "alpha", "risk"))
    )),
    if (exact_test_power(x) < x$power - 0.05) {
      sprintf(
        "the approximation flatters the design. If %s will decide the trial, as
         in monitor(), the power is %s: %s",
        exact_test_name(x), format_power(exact_test_power(x)), remedy
      )
    }
  )
}

# Designs of release 0.1.0 have participants but no `analyses`.
unchecked_depletion_caution <- function(x) {
  risk <- x[["events_control"]] / x[["n_control"]]
  if (is.null(x[["analyses"]]) && isTRUE(risk > 0.05)) {
    "the disease is common, and this design was saved before first cases were
     allowed for, so the figures of its case splits may be false. Make it again;
     `remake_call()` gives the call."
  }
}

lost_cases_caution <- function(x) {
  chance <- x[["analyses"]]$p_never_reached
  if (isTRUE(chance > power_tolerance)) {
    sprintf(
      "so many are lost that there is about a %s chance of never reaching the
       final count, which the power ignores. Shorten `follow_up`, to enrol
       more.",
      format_percent(chance, 0)
    )
  }
}

first_case_split_caution <- function(x) {
  found <- x[["analyses"]]
  if (isTRUE(x[["first_cases"]])) {
    return(if (departs(x, 0, found$alpha_person_time)) {
      sprintf(
        "so few participants stay at risk that the test given person-time has a
         one-sided type I error of about %s. Shorten `follow_up`, or lower
         `alpha`.",
        format_level(found$alpha_person_time, 3)
      )
    })
  }
  if (!splits_fail(x)) {
    return(NULL)
  }
  figures <- sprintf(
    "about %s power and a one-sided type I error of %s",
    format_percent(found$power_split, 0),
    sub("about <", "under ", paste("about", format_level(found$alpha_split, 3)))
  )
  if (!states_person_time(x)) {
    return(sprintf(
      "the figures of the case splits are for a rare disease. At a control risk
       of %s they have %s, if efficacy acts on the risk. If it acts on the
       hazard, give `rate` and `follow_up`, with `first_cases = TRUE`.",
      format_percent(x$risk), figures
    ))
  }
  paste0(
    "the disease is common, and a first case leaves the risk set. ",
    if (x$n_total < x$events) {
      "These participants cannot then yield the cases."
    } else {
      paste0(
        "Bounds on the raw split of first cases would have ", figures,
        ", so the rule is stated as nominal levels."
      )
    },
    if (is.null(x[["risk"]])) " Set" else " Give `rate` and `follow_up`, with",
    " `first_cases = TRUE` for figures that allow for it throughout."
  )
}
