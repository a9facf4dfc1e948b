monitor_fields <- function() {
  look_fields(
    cases_vaccine = field("vaccine", format_count),
    cases_control = field("control", format_count),
    decision = field("decision", format_text),
    estimate = field("efficacy", format_efficacy),
    interval = field("repeated interval", format_text),
    p_value = field("repeated p-value", format_level),
    conditional_power = field("conditional power", format_power),
    posterior = field("posterior", format_posterior),
    predictive = field("predictive", format_posterior)
  )
}

#' @export
report.vaxpower_monitor <- function(x) {
  latest <- scenario_row(x, nrow(x))
  shown <- c(x, list(interval = repeated_interval(x)))
  # Once the trial has ended, these say no more than the decision does.
  ended <- x$final | x$decision == "efficacy"
  for (name in intersect(c("conditional_power", "predictive"), names(x))) {
    shown[[name]][ended] <- NA
  }
  new_report(
    "Interim monitoring of a vaccine efficacy trial",
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0),
      Exposure = paste0(
        format_ratio(latest$ratio), ", by ",
        if (is.null(latest[["time_vaccine"]])) "allocation" else "person-time"
      ),
      Decision = paste0(
        "At look ", latest$look, ", ", decision_phrase(latest)
      )
    ),
    tables = list(
      "Cases, and bounds on those in the vaccine arm" = field_table(shown, c(
        "look", "events", "cases_vaccine", "cases_control", "efficacy_cases",
        "futility_cases", "alpha_spent", "decision"
      ), monitor_fields()),
      "Inference" = field_table(shown, c(
        "look", "estimate", "interval", "p_value", "conditional_power",
        "posterior", "predictive"
      ), monitor_fields())
    ),
    notes = c(monitor_key(latest, any(!ended)), monitor_cautions(x))
  )
}

# A look that may spend almost nothing has a lower limit of many digits.
repeated_interval <- function(x) {
  format_interval(x$lower, x$upper, function(limit) {
    far <- which(is.finite(limit) & limit < -100)
    replace(format_efficacy(limit), far, "<-10,000%")
  })
}

decision_phrase <- function(row) {
  if (row$decision == "efficacy") {
    "the efficacy bound was reached: the trial succeeds"
  } else if (row$final) {
    "the efficacy bound was not reached: the trial ends without success"
  } else if (row$decision == "continue") {
    paste(
      "no bound was reached: the trial continues, to a final look planned at",
      format_count(row$events_planned), "cases"
    )
  } else if (row$binding) {
    "the binding futility bound was reached: the trial stops"
  } else {
    "the futility bound was reached, which is not binding"
  }
}

monitor_key <- function(row, open) {
  paste0(
    "The repeated p-value is one-sided, to be compared with ",
    format_number(row$alpha_limit, 4), ". ",
    if (open) {
      paste("Conditional power assumes", format_percent(row$ve), "efficacy. ")
    },
    "The posterior probability is of efficacy above ", format_percent(row$ve0),
    ", with a ", prior_phrase(row), " prior."
  )
}

monitor_cautions <- function(x) {
  at_looks <- function(flagged, template) {
    looks <- x$look[which(flagged)]
    if (length(looks) > 0) {
      sprintf(template, paste0(
        "look ", looks[1], if (length(looks) > 1) " and later"
      ))
    }
  }
  c(
    at_looks(
      x$final & x$events < x$events_planned,
      paste(
        "The final analysis, %s, is short of the planned count. If the trial",
        "was meant to go on, set final = FALSE."
      )
    ),
    at_looks(
      x$bound_lowered,
      "The efficacy bound was lowered at %s, to hold the type I error."
    ),
    at_looks(
      x$decision == "futility" & x$look < max(x$look),
      "The trial went on past a non-binding futility bound at %s."
    ),
    at_looks(
      x$alpha_exact > x$alpha_limit * (1 + 1e-9),
      "Caution: the case splits' exact type I error is above the level at %s."
    )
  )
}

#' @export
paragraphs.vaxpower_monitor <- function(x) {
  row_paragraphs(x, function(row) {
    row$exposure_ratio <- row$ratio
    open <- !row$final && row$decision != "efficacy"
    c(
      sprintf(
        "Look %d%s took place at %s cases.", row$look,
        if (row$final) ", the final analysis," else "", format_count(row$events)
      ),
      observed_cases_sentence(row), reached_bounds_sentence(row),
      paste0(capitalise(decision_phrase(row)), "."),
      sprintf(
        "%s (repeated confidence interval %s; repeated one-sided p-value %s).",
        if (row$cases_control == 0) {
          "Efficacy has no finite estimate"
        } else {
          paste("Estimated efficacy was", format_efficacy(row$estimate))
        },
        repeated_interval(row), format_level(row$p_value)
      ),
      sprintf(
        "The posterior probability of efficacy above %s was %s.",
        format_percent(row$ve0), format_posterior(row$posterior)
      ),
      if (open && !is.null(row[["conditional_power"]])) {
        sprintf(
          "At a true efficacy of %s, the conditional power is %s.",
          format_percent(row$ve), format_power(row$conditional_power)
        )
      },
      if (row$bound_lowered) {
        "The efficacy bound was lowered to hold the type I error."
      }
    )
  })
}

reached_bounds_sentence <- function(row) {
  paste0(
    if (is.null(row[["efficacy_cases"]])) {
      "No split could succeed at this look"
    } else {
      paste(
        "Success needed at most", format_count(row$efficacy_cases),
        "in the vaccine arm"
      )
    },
    if (!is.null(row[["futility_cases"]]) && !row$final) {
      paste0(
        "; ", format_count(row$futility_cases), " or more in the vaccine arm ",
        "meant futility"
      )
    }, "."
  )
}
