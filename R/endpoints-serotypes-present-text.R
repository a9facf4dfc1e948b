#' @export
paragraphs.vaxpower_serotypes <- function(x) {
  vapply(seq_len(nrow(x$overall)), function(i) {
    row <- scenario_row(x$overall, i)
    serotypes <- x$serotypes[x$serotypes$scenario == i, ]
    paste(c(
      serotype_test_sentences(row, serotypes),
      serotype_level_sentences(row, nrow(serotypes)),
      serotype_assumption_sentence(row, serotypes, x),
      serotype_result_sentences(row, serotypes),
      enrolment_sentence(row)
    ), collapse = " ")
  }, "")
}

# Each of these takes a `scenario_row()` and that scenario's serotypes.

serotype_test_sentences <- function(row, serotypes) {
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
        responder_criterion(serotypes$threshold, row$margin),
        if (row$gamma > 0) {
          paste0(", with a Berger-Boos gamma of ", format_number(row$gamma))
        },
        "."
      )
    },
    if (row$rule != "gmr" && length(unique(serotypes$threshold)) > 1) {
      paste0(
        "The thresholds are ",
        by_serotype_phrase(format_number(serotypes$threshold), serotypes), "."
      )
    },
    if (row$rule != "response") {
      paste0(
        "The ratio endpoint rejects its null hypothesis of inferiority if ",
        gmr_criterion(row$gmr0), "."
      )
    }
  )
}

# "0.8 for 6B; 1 for 4 and 14", or "1" if all agree.
by_serotype_phrase <- function(values, serotypes) {
  groups <- split(serotypes$serotype, factor(values, unique(values)))
  if (length(groups) == 1) {
    return(values[1])
  }
  paste(names(groups), "for", vapply(groups, format_list, ""), collapse = "; ")
}

serotype_level_sentences <- function(row, count) {
  c(
    sprintf(
      "Limits are those of two-sided %s intervals, so each test is at a %s %s.",
      format_coverage(row$level), format_alpha(row$level, 1),
      if (row$rule == "either") {
        paste(
          "level, which splits a", format_alpha(row$alpha, row$sides),
          "level equally between the endpoints"
        )
      } else {
        "level"
      }
    ),
    if (row$required < count) {
      capitalise(unadjusted_phrase(count - row$required))
    } else if (count > 1) {
      "As every serotype must pass, their number needs no adjustment."
    }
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
      by_serotype_phrase(format_number(serotypes$gmr, 3), serotypes)
    ),
    if (x$trial$repaired) {
      "The covariance was first repaired to make it positive definite."
    }
  )
}

serotype_result_sentences <- function(row, serotypes) {
  limiting <- limiting_serotypes(serotypes)
  solved <- !is.null(row[["power_target"]])
  target <- if (solved) paste("target", format_percent(row$power_target))
  error <- paste("Monte Carlo standard error", format_power_error(row$power_se))
  c(
    sprintf(
      "With %s, the trial has %s power (%s).",
      participants_phrase(row), format_power(row$power),
      paste(c(target, error), collapse = "; ")
    ),
    if (solved) {
      sprintf(
        "A 95%% Monte Carlo interval for the size of the vaccine arm is %s.",
        format_interval(row$n_lower, row$n_upper, format_count)
      )
    },
    if (nrow(limiting) > 0 && nrow(serotypes) > 1) {
      sprintf(
        "Power is lowest for serotype %s (%s).",
        limiting$serotype[1], format_power(limiting$power[1])
      )
    }
  )
}
