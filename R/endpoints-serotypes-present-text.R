#' @export
paragraphs.vaxpower_serotypes <- function(x) {
  vapply(seq_len(nrow(x$overall)), function(i) {
    row <- scenario_row(x$overall, i)
    serotypes <- x$serotypes[x$serotypes$scenario == i, ]
    paste(c(
      serotype_test_sentences(row, serotypes, x$trial),
      serotype_level_sentences(row, nrow(serotypes)),
      serotype_assumption_sentence(row, serotypes, x),
      serotype_result_sentences(row, serotypes),
      enrolment_sentence(row)
    ), collapse = " ")
  }, "")
}

# Each of these takes a `scenario_row()` and that scenario's serotypes.

serotype_test_sentences <- function(row, serotypes, trial) {
  listed <- function(name, plural, format = format_number) {
    if (length(unique(trial[[name]])) > 1) {
      values <- grouped_phrase(format(trial[[name]]), trial$labels)
      sprintf("The %s are %s.", plural, values)
    }
  }
  c(
    sprintf(
      "The trial will show non-inferiority if %s (%s %s).",
      serotype_success_phrase(row, nrow(serotypes)),
      serotype_noun(nrow(serotypes)),
      format_list(serotypes$serotype)
    ),
    if (row$rule != "gmr") {
      paste0(
        "The responder endpoint rejects its null hypothesis of inferiority if ",
        responder_criterion(trial, row),
        if (row$gamma > 0 && all(row[["response_method"]] == "chan_zhang")) {
          paste0(", with a Berger-Boos gamma of ", format_number(row$gamma))
        },
        "."
      )
    },
    if (row$rule != "gmr") listed("threshold", "thresholds"),
    if (row$rule != "gmr") listed("margin", "margins", format_percent),
    if (row$rule != "response") {
      paste0(
        "The ratio endpoint rejects its null hypothesis of inferiority if ",
        gmr_criterion(trial, row), "."
      )
    },
    if (row$rule != "response") listed("gmr0", "null ratios")
  )
}

# "0.8 for 6B; 1 for 4 and 14", or "1" if all agree.
grouped_phrase <- function(values, labels, always = FALSE) {
  groups <- split(labels, factor(values, unique(values)))
  if (length(groups) == 1 && !always) {
    return(values[1])
  }
  paste(names(groups), "for", vapply(groups, format_list, ""), collapse = "; ")
}

serotype_level_sentences <- function(row, count) {
  parts <- if (isTRUE(row[["adjust"]])) count - row$required + 1 else 1
  c(
    sprintf(
      "Limits are those of two-sided %s intervals, so each test is at a %s %s.",
      format_coverage(row$level), format_alpha(row$level, 1),
      if (row$rule == "either") {
        paste(
          "level, which splits a", format_alpha(row$alpha / parts, row$sides),
          "level equally between the endpoints"
        )
      } else {
        "level"
      }
    ),
    if (parts > 1) {
      adjustment_sentence(row, count, "serotypes are non-inferior")
    } else if (row$required == count && count > 1) {
      "As every serotype must pass, their number needs no adjustment."
    }
  )
}

# `claim` completes "at least 10".
adjustment_sentence <- function(row, count, claim) {
  sprintf(
    paste(
      "Because %s of them may fail, the trial's %s level is divided by %s.",
      "That holds the type I error of the claim that at least %s of the %s %s."
    ),
    format_count(count - row$required), format_alpha(row$alpha, row$sides),
    format_count(count - row$required + 1), format_count(row$required),
    format_count(count), claim
  )
}

serotype_assumption_sentence <- function(row, serotypes, x) {
  c(
    sprintf(
      paste(
        "Power was estimated from %s simulated studies (seed %.0f) with %s",
        "allocation to vaccine and control, drawing each participant's log",
        "results from a multivariate normal distribution with %s."
      ),
      format_count(row$nsim), x$seed, format_ratio(row$ratio),
      if (x$trial$shared_model) {
        "the same covariance in both arms"
      } else {
        "a mean and covariance for each arm"
      }
    ),
    sprintf(
      "The true geometric mean ratio is assumed to be %s.",
      grouped_phrase(format_number(serotypes$gmr, 3), serotypes$serotype)
    ),
    if (has_assay(x$trial)) {
      paste(
        "Each simulated result was analysed as the laboratory would report it.",
        assay_sentences(x$trial)
      )
    },
    if (x$trial$repaired) {
      "The covariance was first repaired to make it positive definite."
    }
  )
}

serotype_result_sentences <- function(row, serotypes) {
  limiting <- limiting_serotypes(serotypes)
  c(
    simulated_power_sentences(row),
    if (nrow(limiting) > 0 && nrow(serotypes) > 1) {
      sprintf(
        "Power is lowest for serotype %s (%s).",
        limiting$serotype[1], format_power(limiting$power[1])
      )
    }
  )
}

# The size and power, with their Monte Carlo errors.
simulated_power_sentences <- function(row, group = "the vaccine arm") {
  solved <- !is.null(row[["power_target"]])
  target <- if (solved) paste("target", format_percent(row$power_target))
  error <- paste("Monte Carlo standard error", format_power_error(row$power_se))
  c(
    sized_power_sentence(row, sprintf(
      "%s power (%s)", format_power(row$power),
      paste(c(target, error), collapse = "; ")
    )),
    if (solved) {
      sprintf(
        "A 95%% Monte Carlo interval for the size of %s is %s.", group,
        format_interval(row$n_lower, row$n_upper, format_count)
      )
    }
  )
}

# The limits and steps that were simulated, and what a result beyond becomes.
assay_sentences <- function(trial) {
  arms <- Filter(simulates_assay, trial[c("vaccine", "control")])
  said <- vapply(arms, function(arm) {
    phrases <- vapply(seq_along(trial$labels), function(j) {
      own <- lapply(arm$assay, `[`, j)
      phrase <- paste0(assay_phrase(own), if (!is.na(own$below)) {
        sprintf(" (results too low count as %s)", format_number(own$below, 4))
      })
      if (nzchar(phrase)) phrase else "no limits"
    }, "")
    grouped_phrase(phrases, trial$labels)
  }, "")
  if (length(said) == 2 && said[1] == said[2]) {
    return(sprintf("The assay has %s.", said[1]))
  }
  said <- sprintf("In the %s arm the assay has %s.", names(said), said)
  paste(said, collapse = " ")
}
