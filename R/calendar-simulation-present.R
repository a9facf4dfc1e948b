analysis_phrases <- c(
  split = "the exact test of the split of cases between the arms",
  person_time = "the exact conditional test given person-time at risk",
  logrank = "the log-rank score test at the null ratio"
)

# These take a simulation, or an assurance's setting.
is_plain_split <- function(x) {
  analysis_of(x) == "split" && !has_strata(x[["plan"]])
}

test_of_cases <- function(x, analysis = analysis_of(x)) {
  paste0(
    analysis_phrases[[analysis]], if (has_strata(x$plan)) ", within strata"
  )
}

has_dated_looks <- function(x) {
  !is.null(x[["look_times"]])
}

#' When a simulation's looks were held
#' @param x Result of `simulate_trial()`.
#' @noRd
looks_phrase <- function(x) {
  if (!has_dated_looks(x)) {
    return(rule_phrase(x$rule))
  }
  times <- x$look_times
  if (length(times) == 1 || ends_by_follow_up(x$rule)) {
    when <- at_moments(max(times), x$plan)
    return(paste("one analysis, of all the cases", when))
  }
  when <- if (length(times) <= 6) {
    at_moments(times, x$plan)
  } else {
    paste("from", paste(moment_phrase(range(times), x$plan), collapse = " to "))
  }
  paste0(
    length(times), " looks, ", when, ", of which the last, or the first with ",
    "at least ", format_count(max(x$rule$events)), " cases, is final"
  )
}

#' "3 looks, at 53, 106 and 151 cases"
#' @param rule List from `design_rules()`.
#' @noRd
rule_phrase <- function(rule) {
  counts <- format_count(rule$events)
  looks <- length(counts)
  if (ends_by_follow_up(rule)) {
    "one analysis, of all the cases when follow-up ends"
  } else if (isTRUE(rule[["harm_only"]])) {
    paste("a look for harm at every case from", counts[1], "to", counts[looks])
  } else if (looks == 1) {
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
#' @param analysis String.
#' @noRd
exact_analysis_note <- function(rules, analysis) {
  if (analysis != "split" || !any(vapply(rules, `[[`, NA, "approximate"))) {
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

# One of the overall chances, with its Monte Carlo error if it has one.
simulated_share <- function(overall, name) {
  error <- overall[[paste0(name, "_se")]] %||% 0
  paste0(
    format_power(overall[[name]]),
    if (error > 0) sprintf(" (Monte Carlo error %s)", format_power_error(error))
  )
}

#' What became of trials that were short of cases, or NULL if none could be
#' @param x Result of `simulate_trial()`.
#' @noRd
incomplete_phrase <- function(x) {
  if (ends_by_follow_up(x$rule) || has_dated_looks(x)) {
    return(NULL)
  }
  share <- x$overall$p_incomplete
  failed <- if (!isTRUE(x$rule[["harm_only"]])) ", and count as failures"
  trials <- paste(format_power(share), "of trials")
  if (share == 1) trials <- "all trials"
  if (x$max_duration == Inf) {
    return(if (share > 0) {
      paste0(trials, " never reach their cases", failed)
    })
  }
  limit <- paste("the limit of", length_phrase(x$max_duration, x$plan))
  if (share == 0) {
    return(paste("every trial ends within", limit))
  }
  paste0(
    trials, " are short of cases at ", limit,
    if (x$incomplete == "fail") {
      failed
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
  !all(is.na(x$rule[["futility_cases"]])) || x$overall$p_futility > 0
}

# Harm has no log-rank rule.
analysis_phrase <- function(x) {
  analysis <- analysis_of(x)
  if (isTRUE(x$rule[["harm_only"]]) && analysis == "logrank") {
    analysis <- "person_time"
  }
  paste0(
    test_of_cases(x, analysis),
    if (analysis == "logrank" && is_monitored(x$rule)) {
      ", at the design's nominal levels"
    }
  )
}

#' @export
report.vaxpower_trial_simulation <- function(x) {
  overall <- x$overall
  harm <- !is.null(overall[["p_harm"]])
  tested <- !isTRUE(x$rule[["harm_only"]])
  details <- c(
    Hypotheses = if (tested) {
      efficacy_hypotheses(x$rule$ve0, x$rule[["control"]])
    },
    Design = capitalise(paste0(
      looks_phrase(x),
      if (has_futility_stops(x) && !x$futility) "; futility stops ignored"
    )),
    Analysis = if (!is_plain_split(x)) capitalise(analysis_phrase(x)),
    plan_details(x$plan),
    Simulation = sprintf(
      "%s trials, seed %.0f", format_count(overall$nsim), x$seed
    ),
    Power = if (tested) simulated_share(overall, "power"),
    `Harm stop` = if (harm) simulated_share(overall, "p_harm"),
    Incomplete = capitalise(incomplete_phrase(x)),
    `Mean cases` = format_fixed(overall$events_mean)
  )
  tables <- list(simulated_look_table(x), simulated_quantile_table(x))
  names(tables) <- c(
    if (has_dated_looks(x)) {
      "Stopping by look, and the cases at each look"
    } else {
      time_label("Stopping by look, and the time of each look", x$plan)
    },
    "Quantiles when the trial ends"
  )
  new_report(
    "Simulated trials in calendar time", details, tables,
    exact_analysis_note(list(x$rule), analysis_of(x))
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
  dated <- has_dated_looks(x)
  field_table(
    x$looks,
    c(
      "look", if (dated) "time" else if (!ends_by_follow_up(x$rule)) "events",
      if (!isTRUE(x$rule[["harm_only"]])) "p_efficacy", "p_harm",
      if (has_futility_stops(x) && x$futility) "p_futility",
      if (x$overall$p_incomplete > 0) "p_incomplete",
      paste0(if (dated) "events" else "time", c("_q05", "_median", "_q95"))
    ),
    fields(
      look = field("look", format_count),
      p_efficacy = field("succeed", format_power),
      p_futility = field("futile", format_power),
      p_harm = field("harm", format_power),
      p_incomplete = field("incomplete", format_power),
      time_q05 = time("time 5%"), time_median = time("time median"),
      time_q95 = time("time 95%"),
      time = field(
        if (is.null(x$looks[["date"]])) "time" else "date",
        function(time) moment_phrase(time, x$plan)
      ),
      events_q05 = field("cases 5%", format_count),
      events_median = field("cases median", format_count),
      events_q95 = field("cases 95%", format_count)
    )
  )
}

simulated_quantile_table <- function(x) {
  table <- lapply(names(quantile_levels), function(suffix) {
    c(
      format_time(x$overall[[paste0("duration_", suffix)]]),
      format_efficacy(x$overall[[paste0("estimate_", suffix)]])
    )
  })
  names(table) <- sub("50%", "Median", format_percent(quantile_levels))
  labels <- c(time_label("Duration", x$plan), "Estimated efficacy")
  list2DF(c(list(` ` = labels), table))
}

#' @export
paragraphs.vaxpower_trial_simulation <- function(x) {
  overall <- x$overall
  tested <- !isTRUE(x$rule[["harm_only"]])
  estimates <- c(overall$estimate_q05, overall$estimate_q95)
  tabled <- has_dated_looks(x) && !ends_by_follow_up(x$rule)
  text <- after_plan(x$plan, paste(c(
    sprintf(
      "Under this plan, %s trials were simulated (seed %.0f) with %s.",
      format_count(overall$nsim), x$seed, looks_phrase(x)
    ),
    if (tested) {
      sprintf(
        "The null hypothesis is that %s. It was tested by %s.",
        sub(",$", "", efficacy_null_phrase(x$rule)), analysis_phrase(x)
      )
    } else {
      sprintf("Harm was judged by %s.", analysis_phrase(x))
    },
    if (has_futility_stops(x)) {
      paste("Futility stops were", if (x$futility) "obeyed." else "ignored.")
    },
    exact_analysis_note(list(x$rule), analysis_of(x)),
    chance_sentences(x, tested, by_look = !tabled),
    sprintf("In the simulation, %s.", incomplete_phrase(x)),
    duration_sentence(x),
    if (all(is.finite(estimates))) {
      sprintf(
        "The median estimate of efficacy is %s, and 90%% lie from %s.",
        format_efficacy(overall$estimate_median),
        format_interval(estimates[1], estimates[2], format_efficacy)
      )
    },
    if (tabled) {
      paste(
        "The table gives the chance of each stop at each look, and the 5%, 50%",
        "and 95% points of the cases by then if no trial stops early."
      )
    }
  ), collapse = " "))
  if (tabled) with_table(text, simulated_look_table(x)) else text
}

chance_sentences <- function(x, tested, by_look) {
  events <- c(
    power = if (tested) "power", p_harm = "chance of a stop for harm",
    p_futility = if (x$overall$p_futility > 0) {
      "chance that a futility bound is met"
    }
  )
  shown <- intersect(names(events), names(x$overall))
  shares <- vapply(shown, simulated_share, "", overall = x$overall)
  c(
    sprintf("The %s is %s.", events[shown], shares),
    if (tested && by_look && nrow(x$looks) %in% 2:6) {
      sprintf(
        "The chances of success at the looks are %s.",
        format_list(format_power(x$looks$p_efficacy))
      )
    }
  )
}

duration_sentence <- function(x) {
  overall <- x$overall
  if (ends_by_follow_up(x$rule)) {
    sprintf(
      "The trials end at %s, with %s cases on average.",
      length_phrase(x$max_duration, x$plan), format_fixed(overall$events_mean)
    )
  } else if (overall$duration_median < Inf) {
    ends <- c(overall$duration_median, overall$duration_q95)
    by <- moment_phrase(ends, x$plan)
    paste0(
      "Half of the trials end by ", by[1],
      if (ends[2] < Inf) paste(" and 95% by", by[2]), "."
    )
  }
}
