# Cautions for power_serotypes() and power_endpoints().

#' @export
own_cautions.vaxpower_serotypes <- function(x) {
  overall <- x$overall
  parts <- x$serotypes
  count <- length(x$trial$labels)
  rule <- overall$rule[parts$scenario]
  level <- overall$level[parts$scenario]
  # An exact test holds any level, and a t test does if its error is as stated.
  exact <- all(overall[["response_method"]] == "chan_zhang") &&
    all(overall$gamma <= 1e-5)
  holds <- (exact || all(rule == "gmr")) &&
    all(rule == "response" | parts$alpha_gmr < 1.02 * level)
  doubts <- threshold_cautions(x)
  error_caution <- function(error, used, caution, ...) {
    excess <- used * level_excess(error, level)
    part_caution(x, parts, excess, function(row) {
      caution(row, worst_part(parts, excess, row, "serotype"), ...)
    })
  }
  affordable_advice(x, count, c(
    unadjusted_caution(overall, count, "serotype", holds),
    if (any(rule != "gmr")) doubts,
    error_caution(
      parts$alpha_gmr, rule != "response", ratio_error_caution, x,
      exact && is.null(doubts)
    ),
    error_caution(parts$alpha_response, rule != "gmr", function(row, part) {
      new_caution(paste0(
        "for the responder endpoint of serotype ", part$serotype, ", ",
        departure_phrase(NULL, part$alpha_response, NULL, row$level, TRUE), ".",
        part$others
      ), list(list(response_method = "chan_zhang")), tried = TRUE)
    })
  ))
}

#' @export
own_cautions.vaxpower_endpoints <- function(x) {
  table <- x$hypotheses
  holds <- has_exact_tests(table)
  affordable_advice(x, nrow(table), c(
    unadjusted_caution(x$overall, nrow(table), "endpoint", holds),
    hochberg_caution(x, holds), endpoint_departure_caution(x)
  ))
}

#' Cautions, without any advice that printing would wait long to try
#' @param x Result.
#' @param results Whole number. How many each participant has.
#' @param found List of cautions.
#' @noRd
affordable_advice <- function(x, results, found) {
  overall <- x$overall
  passes <- if (is.null(overall[["power_target"]])) 1 else 2
  draws <- passes * results * sum(overall$nsim * overall$n_total)
  alone <- length(found) + length(attr(x, "origin")$cautions) == 1
  lapply(found, function(caution) {
    # A larger size could pass the limit of the search.
    caution$tried <- caution$tried && max(overall$n_total) < 2e4
    if (draws > 2.5e8 && !(caution$tried && alone)) caution$advice <- NULL
    caution
  })
}

level_excess <- function(alpha, level) {
  departures(NULL, alpha, NA, level)$level
}

quote_label <- function(label) {
  paste0("\"", label, "\"")
}

# One caution, for the scenario whose part is furthest past a threshold.
part_caution <- function(x, parts, excess, caution) {
  worst <- vapply(split(excess, parts$scenario), max, 0)
  row_caution(numbered_scenarios(x), worst, caution)
}

# That part of a scenario, with a sentence for any `others`. NULL if none is.
worst_part <- function(parts, excess, row, noun) {
  own <- excess * (parts$scenario == row$scenario)
  others <- format_quantity(sum(own > 0) - 1, paste("other", noun))
  if (any(own > 0)) {
    part <- scenario_row(parts, which.max(own))
    c(part, others = if (sum(own > 0) > 1) paste0(" So too for ", others, "."))
  }
}

# An approximate test is one cause, whether it shows in an endpoint's figures or
# in the trial's. The trial's power is quoted if it is off, and else a part's.
endpoint_departure_caution <- function(x) {
  overall <- x$overall
  parts <- x$endpoints
  parts$alpha <- parts[["alpha_as_run"]] %||% parts$alpha_unconditional
  summed <- ifelse(overall$exact[parts$scenario], parts$power_unconditional, NA)
  own <- departures(summed, parts$alpha, parts$power_alone, parts$level)
  whole <- departures(
    overall$power_unconditional, overall$alpha_shared, overall$power,
    overall$alpha / overall$sides
  )
  # A large Chan-Zhang test is slow, and a graph may give it too many levels.
  small <- max(overall$n_total) <= 3000
  rates <- x$hypotheses$type == "response" &
    !x$hypotheses$method %in% paired_tests
  score <- list(response_method = "miettinen_nurminen")
  tests <- list(
    list(response_method = "chan_zhang"), score, c(score, sizing = "as_run")
  )[any(rates) & c(small, TRUE, TRUE)]
  mended <- small && is.null(x$graph) && has_exact_tests(x$hypotheses[!rates, ])
  excess <- pmax(own$level, own$short, whole$any[parts$scenario])
  part_caution(x, parts, excess, function(row) {
    at <- row$scenario
    clause <- function(kind) {
      part <- worst_part(parts, own[[kind]], row, "endpoint")
      if (!is.null(part)) {
        phrase <- departure_phrase(
          if (kind == "short") part$power_unconditional,
          if (kind == "level") part$alpha, part$power_alone, part$level, TRUE
        )
        label <- quote_label(hypothesis_labels(part))
        paste0("for ", label, " alone, ", phrase, ".", part$others)
      }
    }
    level <- clause("level") %||% if (whole$level[at] > 0) {
      sprintf(
        "the tests exceed their shares of the level, so the trial's one-sided
         type I error can reach %s, not the stated %s.",
        format_level(row$alpha_shared), format_number(row$alpha / row$sides, 4)
      )
    }
    quoted <- if (max(whole$short[at], whole$spare[at]) > 0) {
      row$power_unconditional
    }
    findings <- c(level, if (is.null(quoted)) {
      clause("short")
    } else {
      phrase <- departure_phrase(quoted, NULL, row$power, NULL, TRUE)
      paste0("as the trial will be run, ", phrase, ".")
    })
    new_caution(
      paste(c(findings[1], capitalise(findings[-1])), collapse = " "),
      if (is.null(level)) list(list(sizing = "as_run")) else tests,
      tried = !is.null(level) && mended, power = quoted
    )
  })
}

# Do these hypotheses' tests hold any level that they are given?
has_exact_tests <- function(table) {
  all(table$method %in% c(NA, exact_tests)) &&
    !any(table[["sd_log_control"]] > 0, table$gamma > 1e-5, na.rm = TRUE)
}

#' @param row,part Lists from `scenario_row()`.
#' @param x Result of `power_serotypes()`.
#' @param sound Flag. Would the responder endpoint draw no caution?
#' @noRd
ratio_error_caution <- function(row, part, x, sound) {
  trial <- x$trial
  limited <- any(vapply(trial[c("vaccine", "control")], function(arm) {
    assay <- lapply(arm[["assay"]], `[`, match(part$serotype, trial$labels))
    limits <- c(assay[["lloq"]], assay[["uloq"]], assay[["dilution"]])
    !all(is.na(limits)) && !identical(assay[["share_below"]], 0)
  }, NA))
  finding <- paste0(
    if (limited) "the assay's limits",
    if (!limited) "unequal arms with unequal variances",
    " inflate the type I error of the ratio endpoint. If serotype ",
    part$serotype, " is truly at the null ratio of ", format_number(part$gmr0),
    ", it passes about ", format_power(part$alpha_gmr), " of the time and not ",
    format_percent(row$level), ".", part$others,
    if (limited && !has_assay(trial)) " The powers leave the limits out."
  )
  room <- x$serotypes$p_vaccine - x$serotypes$p_control + x$serotypes$margin
  sized <- is.null(row[["power_target"]])
  advice <- if (limited) list(rule = "response") else list(ratio = 1)
  new_caution(
    finding, list(advice),
    tried = limited && sound && (sized || all(room > 0.025))
  )
}

#' @param overall Data frame of scenarios.
#' @param count Whole number of serotypes or endpoints.
#' @param noun String.
#' @param holds Flag. Are the tests sure to hold a lower level?
#' @noRd
unadjusted_caution <- function(overall, count, noun, holds) {
  unadjusted <- !(overall[["adjust"]] %||% FALSE) &
    (overall[["procedure"]] %||% "all") == "all"
  row_caution(overall, spare_count(overall, count) * unadjusted, function(row) {
    sprintf(
      "the level is not adjusted for letting %s fail, so the type I error of the
       trial can be up to %s times the stated level.",
      format_quantity(count - row$required, noun),
      format_count(count - row$required + 1)
    )
  }, list(list(adjust = TRUE)), tried = holds)
}

threshold_cautions <- function(x) {
  trial <- x$trial
  shares <- x$serotypes$p_control
  means <- trial$threshold * exp(-trial$control$cuts)
  sign <- if (trial$threshold_too_low) {
    "no result in the control data is below the threshold"
  } else if (all(shares > 0.999)) {
    "over 99.9% of controls reach the threshold"
  } else if (all(shares < 0.001)) {
    "under 0.1% of controls reach the threshold"
  } else if (all(trial$threshold == 0.35) && stats::median(means) > 10) {
    "the results look like titres, and the threshold of 0.35 is for IgG"
  }
  # Earlier releases saved this finding with advice in it.
  share <- trial[["responder_caution"]]
  if (is.character(share)) share <- list(as_caution(paste("Caution:", share)))
  c(new_caution(sprintf(
    "%s, so the responder endpoint is easily met, even by an inferior vaccine.
     The threshold may not be in the assay's unit.", sign
  )), share)
}

# Tests in opposite directions turn a positive correlation into a negative one.
hochberg_caution <- function(x, holds) {
  table <- x$hypotheses[x$hypotheses$type != "efficacy", ]
  variable <- latent_variables(table)
  sign <- 1 - 2 * is_lower(table)
  least <- vapply(x$overall$correlation, function(value) {
    between <- if (is.na(value)) {
      x$correlation[variable, variable]
    } else {
      ifelse(outer(variable, variable, "=="), 1, value)
    }
    min(0, between * outer(sign, sign))
  }, 0)
  procedures <- unique(x$overall$procedure)
  excess <- -least * (x$overall$procedure == "hochberg")
  row_caution(x$overall, excess, function(row) {
    "Hochberg's procedure may not hold the familywise error when tests have a
     negative correlation, as some do here."
  }, list(list(procedure = unique(sub("hochberg", "holm", procedures)))), holds)
}
