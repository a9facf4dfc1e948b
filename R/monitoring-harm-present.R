#' @export
report.vaxpower_harm_rule <- function(x) {
  x <- check_design(x, "x")
  new_report(
    "Continuous monitoring for harm",
    details = c(
      Hypotheses = harm_hypotheses(x$ve0),
      Rule = harm_rule_phrase(x$harm),
      Assumptions = paste("Allocation", format_ratio(x$ratio)),
      `False alarm` = paste0(
        false_alarm_phrase(x$harm),
        if (!is.na(x$harm$alpha)) paste(", within", format_number(x$alpha))
      ),
      Power = paste(
        format_power(x$power), "at a relative risk of", format_margin(x$ve)
      )
    ),
    tables = harm_steps_table(x)
  )
}

#' @export
paragraphs.vaxpower_harm_rule <- function(x) {
  x <- check_design(x, "x")
  join_sentences(list(c(harm_sentences(x), sprintf(
    "At a relative risk of %s, the chance of a stop is %s.",
    format_margin(x$ve), format_power(x$power)
  ))))
}

#' @export
own_cautions.vaxpower_harm_rule <- function(x) {
  new_caution(sprintf("%s.", idle_harm_phrase(x$harm)))
}

idle_harm_phrase <- function(harm) {
  if (all(is.na(harm$cases))) {
    "no split of so few cases can stop the trial for harm"
  }
}

harm_hypotheses <- function(ve0) {
  bound <- value_or_word(ve0, format_margin, "null ratio")
  paste0("H0: RR <= ", bound, " against H1: RR > ", bound, " (harm)")
}

# A joined rule ends with the trial, if not before.
harm_counts_phrase <- function(harm) {
  counts <- format_count(c(harm$start, length(harm$cases)))
  paste("every case from", counts[1], "to", counts[2])
}

harm_rule_phrase <- function(harm) {
  sprintf(
    "At %s, stop if the one-sided p-value for harm is at most %s",
    harm_counts_phrase(harm), format_number(harm$nominal, 12)
  )
}

false_alarm_phrase <- function(harm) {
  chance <- harm$alpha_attained
  sprintf(
    "%s (%s) over all the looks", format_power(chance), format_level(chance)
  )
}

joined_harm_phrase <- function(harm) {
  paste0(harm_rule_phrase(harm), "; ", idle_harm_phrase(harm) %||% paste0(
    "false alarm ", false_alarm_phrase(harm), ", at a relative risk of ",
    format_margin(harm$ve0)
  ))
}

#' The harm bound at each count that has one, or NULL without a harm rule
#' @param design Checked design.
#' @noRd
harm_table <- function(design) {
  cases <- design[["harm"]]$cases
  if (!is.null(cases)) {
    events <- which(!is.na(cases))
    list2DF(list(
      events = as.double(events), harm_cases = cases[events],
      ratio = rep(design$ratio, length(events))
    ))
  }
}

# A trial can first meet the rule only at a count where the bound on control
# cases rises, so those rows, and the last, say all.
harm_steps_table <- function(x) {
  bounds <- harm_table(x)
  if (NROW(bounds) == 0) {
    return(list())
  }
  bounds$controls <- bounds$events - bounds$harm_cases
  shown <- !duplicated(bounds$controls) | bounds$events == max(bounds$events)
  steps <- bounds[shown, c("events", "harm_cases", "controls")]
  if (is_harm_rule(x)) {
    rows <- match(steps$events, x$looks$events)
    steps <- c(steps, x$looks[rows, c("alpha_spent", "power_cumulative")])
  }
  table <- field_table(steps, names(steps), look_fields(
    harm_cases = field("vaccine cases >=", format_count),
    controls = field("control cases <=", format_count)
  ))
  list("Harm bounds; that on control cases holds until the next row" = table)
}

harm_sentences <- function(x) {
  harm <- x$harm
  bounds <- harm_table(x)
  c(
    sprintf(
      "Harm will be monitored at %s, by the exact conditional binomial test of
       the null hypothesis that the risk%s with %s, relative to that with %s, is
       at most %s. The trial stops if the one-sided p-value is at most %s.",
      harm_counts_phrase(harm), of_outcome(), products(x)[1], products(x)[2],
      format_margin(harm$ve0), format_number(harm$nominal, 12)
    ),
    if (!states_person_time(x)) {
      bounds_sentence(paste(
        "With", format_ratio(x$ratio), "allocation, that is if the cases in",
        arm_name("vaccine"), "reach"
      ), bounds$harm_cases, bounds$events)
    },
    paste0(capitalise(
      (if (!is_harm_rule(x)) idle_harm_phrase(harm)) %||%
        paste("the chance of a false alarm is", false_alarm_phrase(harm))
    ), ".")
  )
}
