#' "3 looks, at 53, 106 and 151 cases"
#' @param rule List from `design_rules()`.
#' @noRd
rule_phrase <- function(rule) {
  counts <- format_count(rule$events)
  looks <- length(counts)
  if (looks == 1) {
    paste("one analysis, at", counts, "cases")
  } else if (looks <= 6) {
    paste(looks, "looks, at", format_list(counts), "cases")
  } else {
    sprintf(
      "%s looks, from %s to %s cases", format_count(looks), counts[1],
      counts[looks]
    )
  }
}

#' A note for designs that another method sized, or NULL
#' @param rules List from `design_rules()`.
#' @noRd
exact_analysis_note <- function(rules) {
  if (!any(vapply(rules, `[[`, NA, "approximate"))) {
    return(NULL)
  }
  paste(
    "The design was sized by an approximation, but is analysed here by",
    if (length(rules[[1]]$events) == 1) {
      "the exact conditional test of its cases."
    } else {
      "its case splits, so its power may differ from the design's own figure."
    }
  )
}

# One of the overall chances, with its Monte Carlo error.
simulated_share <- function(overall, name) {
  sprintf(
    "%s (Monte Carlo error %s)", format_power(overall[[name]]),
    format_power_error(overall[[paste0(name, "_se")]])
  )
}

#' What became of trials that were short of cases, or NULL if none could be
#' @param x Result of `simulate_trial()`.
#' @noRd
incomplete_phrase <- function(x) {
  share <- x$overall$p_incomplete
  trials <- if (share == 1) {
    "all trials"
  } else {
    paste(format_power(share), "of trials")
  }
  if (x$max_duration == Inf) {
    return(if (share > 0) {
      paste(trials, "never reach their cases, and count as failures")
    })
  }
  limit <- paste("the limit of", time_phrase(x$max_duration, x$plan))
  if (share == 0) {
    return(paste("every trial ends within", limit))
  }
  paste0(
    trials, " are short of cases at ", limit,
    if (x$incomplete == "fail") {
      ", and count as failures"
    } else {
      paste(
        "; they are analysed then, and the power includes the",
        format_power(x$overall$p_efficacy_incomplete), "of all trials that",
        "succeed in this way"
      )
    }
  )
}

has_futility_stops <- function(x) {
  !all(is.na(x$rule[["futility_cases"]]))
}

#' @export
report.vaxpower_trial_simulation <- function(x) {
  overall <- x$overall
  incomplete <- incomplete_phrase(x)
  details <- c(
    Hypotheses = efficacy_hypotheses(x$rule$ve0),
    Design = capitalise(paste0(
      rule_phrase(x$rule),
      if (has_futility_stops(x) && !x$futility) "; futility stops ignored"
    )),
    plan_details(x$plan),
    Simulation = paste0(
      format_count(overall$nsim), " trials, seed ",
      sprintf("%.0f", x$seed)
    ),
    Power = simulated_share(overall, "power"),
    Incomplete = if (!is.null(incomplete)) capitalise(incomplete),
    `Mean cases` = format_fixed(overall$events_mean)
  )
  tables <- list(simulated_look_table(x), simulated_quantile_table(x))
  names(tables) <- c(
    time_label("Stopping by look, and the time of each look", x$plan),
    "Quantiles when the trial ends"
  )
  new_report(
    "Simulated trials in calendar time", details, tables,
    exact_analysis_note(list(x$rule))
  )
}

simulated_look_table <- function(x) {
  time <- function(label) {
    field(label, function(time) {
      text <- format_time(time)
      if (x$max_duration < Inf) {
        text[time == Inf] <- paste0(">", format_time(x$max_duration))
      }
      text
    })
  }
  field_table(
    x$looks,
    c(
      "look", "events", "p_efficacy",
      if (has_futility_stops(x) && x$futility) "p_futility",
      if (x$overall$p_incomplete > 0) "p_incomplete",
      "time_q05", "time_median", "time_q95"
    ),
    fields(
      look = field("look", format_count),
      p_efficacy = field("succeed", format_power),
      p_futility = field("futile", format_power),
      p_incomplete = field("incomplete", format_power),
      time_q05 = time("time 5%"), time_median = time("time median"),
      time_q95 = time("time 95%")
    )
  )
}

simulated_quantile_table <- function(x) {
  suffixes <- c(
    `5%` = "q05", `25%` = "q25", Median = "median", `75%` = "q75", `95%` = "q95"
  )
  list2DF(c(
    list(` ` = c(time_label("Duration", x$plan), "Estimated efficacy")),
    lapply(suffixes, function(suffix) {
      c(
        format_time(x$overall[[paste0("duration_", suffix)]]),
        format_percent(x$overall[[paste0("estimate_", suffix)]], 1)
      )
    })
  ))
}

#' @export
paragraphs.vaxpower_trial_simulation <- function(x) {
  overall <- x$overall
  incomplete <- incomplete_phrase(x)
  c(paragraphs(x$plan), paste(c(
    sprintf(
      paste(
        "Under this plan, %s trials were simulated (seed %.0f) with %s, to",
        "test the null hypothesis that efficacy is at most %s by the split of",
        "cases between the arms."
      ),
      format_count(overall$nsim), x$seed, rule_phrase(x$rule),
      format_percent(x$rule$ve0)
    ),
    if (has_futility_stops(x)) {
      paste("Futility stops were", if (x$futility) "obeyed." else "ignored.")
    },
    exact_analysis_note(list(x$rule)),
    sprintf("The power is %s.", simulated_share(overall, "power")),
    if (nrow(x$looks) %in% 2:6) {
      sprintf(
        "The chances of success at the looks are %s.",
        format_list(format_power(x$looks$p_efficacy))
      )
    },
    if (!is.null(incomplete)) paste0("In the simulation, ", incomplete, "."),
    duration_sentence(overall, x$plan),
    if (all(is.finite(unlist(overall[c("estimate_q05", "estimate_q95")])))) {
      sprintf(
        "The median estimate of efficacy is %s, and 90%% lie from %s to %s.",
        format_percent(overall$estimate_median, 1),
        format_percent(overall$estimate_q05, 1),
        format_percent(overall$estimate_q95, 1)
      )
    }
  ), collapse = " "))
}

duration_sentence <- function(overall, plan) {
  if (overall$duration_median == Inf) {
    return(NULL)
  }
  paste0(
    "Half of the trials end by ", time_phrase(overall$duration_median, plan),
    if (overall$duration_q95 < Inf) {
      paste(" and 95% by", time_phrase(overall$duration_q95, plan))
    },
    "."
  )
}
