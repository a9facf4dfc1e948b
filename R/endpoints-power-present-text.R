#' @export
paragraphs.vaxpower_endpoints <- function(x) {
  table <- x$hypotheses
  rows <- lapply(seq_len(nrow(table)), scenario_row, scenarios = table)
  hypotheses <- hypothesis_sentences(rows)
  vapply(seq_len(nrow(x$overall)), function(i) {
    row <- endpoint_scenario(x, i)
    parts <- x$endpoints[x$endpoints$scenario == i, ]
    paste(c(
      sprintf(
        "The trial will succeed if %s.", endpoint_success_phrase(row, nrow(table))
      ),
      hypotheses, multiplicity_sentences(row, parts, x$graph),
      dependence_sentences(row, x), endpoint_result_sentences(row, parts, x$seed),
      subset_sentence(row, parts), enrolment_sentence(row)
    ), collapse = " ")
  }, "")
}

#' One hypothesis in words
#' @param row List from `scenario_row()` of a table of hypotheses.
#' @return A list of strings: the `claim` and what is `assumed`, for a table;
#'   and the `null` hypothesis, its `test` and the `truth`, for a sentence.
#' @noRd
hypothesis_words <- function(row) {
  switch(row$type,
    gmr = gmr_words(row),
    response = response_words(row),
    lots = lots_words(row),
    efficacy = efficacy_words(row)
  )
}

# "1.2" in natural logs, or "0.45 (base 10)".
log_sd_words <- function(row) {
  natural <- abs(row$log_base - exp(1)) < 1e-9
  base <- format_number(row$log_base)
  list(
    short = paste0("log", if (!natural) base, " SD ", format_number(row$sd_log)),
    long = sprintf(
      "a standard deviation of %s in %s", format_number(row$sd_log),
      if (natural) "natural logs" else paste("logs to base", base)
    )
  )
}

gmr_words <- function(row) {
  least <- if (!is.null(row[["min_estimate"]])) {
    format_mean_ratio(row$min_estimate)
  }
  bound <- format_mean_ratio(row$gmr0)
  sd <- log_sd_words(row)
  list(
    claim = paste0(
      if (row$paired) "Paired ", "GMR > ", bound,
      if (!is.null(least)) paste(", estimate >=", least)
    ),
    assumed = paste0("GMR ", format_mean_ratio(row[["gmr"]]), ", ", sd$short),
    null = paste(
      "the geometric mean ratio",
      if (row$paired) "within vaccinees" else "(vaccine over control)",
      "is at most", bound
    ),
    test = paste0(
      "the ", if (row$paired) "paired" else "pooled", " t test of log results",
      if (!is.null(least)) paste(", with an estimate of at least", least)
    ),
    truth = paste0(
      "a ratio of ", format_mean_ratio(row[["gmr"]]), " and ", sd$long,
      if (row$paired) ", for the differences"
    )
  )
}

response_words <- function(row) {
  bound <- row[["superiority"]] %||% (0 - row$margin)
  rates <- format_percent(c(row$p_vaccine, row$p_control))
  test <- seroresponse_tests[[row$method]]
  list(
    claim = if (row$equivalence) {
      paste("Difference within", format_percent(row$margin))
    } else {
      paste("Difference >", format_percent(bound))
    },
    assumed = paste(rates, collapse = " v "),
    null = paste(
      "the difference in response rates (vaccine minus control) is",
      if (row$equivalence) {
        paste(format_points(row$margin), "or more, either way")
      } else {
        paste("at most", format_points(bound))
      }
    ),
    test = paste0(
      if (row$equivalence) "two one-sided " else "the ", test,
      if (row$equivalence) " tests" else " test",
      if (row$gamma > 0) {
        paste(" with a Berger-Boos gamma of", format_number(row$gamma))
      }
    ),
    truth = sprintf(
      "that %s of vaccinees and %s of controls respond", rates[1], rates[2]
    )
  )
}

lots_words <- function(row) {
  limits <- format_interval(row$gmr0, 1 / row$gmr0, format_mean_ratio)
  equal <- length(unique(row$lot_gmr)) == 1
  means <- format_mean_ratio(row$lot_gmr)
  sd <- log_sd_words(row)
  list(
    claim = paste(format_count(row$lots), "lots within", limits),
    assumed = paste0(
      if (equal) "Equal" else paste(means, collapse = ":"), ", ", sd$short
    ),
    null = sprintf(
      "some pair of the %s lots has a geometric mean ratio outside %s",
      format_count(row$lots), limits
    ),
    test = "t intervals for every pair, with the variance pooled over the lots",
    truth = paste0(
      if (equal) "equal lots" else paste("relative means of", format_list(means)),
      if (!equal) ",", " and ", sd$long
    )
  )
}

efficacy_words <- function(row) {
  values <- format_percent(c(row[["ve"]], row$risk))
  list(
    claim = paste("Efficacy >", format_percent(row$ve0)),
    assumed = sprintf("Efficacy %s, risk %s", values[1], values[2]),
    null = paste("vaccine efficacy is at most", format_percent(row$ve0)),
    test = "the exact binomial test of the cases, after a fixed follow-up",
    truth = sprintf(
      "an efficacy of %s and a risk of %s in the control arm",
      values[1], values[2]
    )
  )
}

# Rows that share a null hypothesis and a test are stated together.
hypothesis_sentences <- function(rows) {
  words <- lapply(rows, hypothesis_words)
  labels <- quote_label(vapply(rows, `[[`, "", "endpoint"))
  part <- function(name) vapply(words, `[[`, "", name)
  tests <- paste0(part("null"), ", and is tested by ", part("test"))
  groups <- split(seq_along(rows), factor(tests, unique(tests)))
  unlist(lapply(groups, function(own) {
    c(
      sprintf(
        "For %s%s, the null hypothesis is that %s.",
        if (length(own) > 1) "each of " else "", format_list(labels[own]),
        tests[own[1]]
      ),
      sprintf(
        "The calculation assumes %s.",
        grouped_phrase(part("truth")[own], labels[own])
      )
    )
  }), use.names = FALSE)
}

multiplicity_sentences <- function(row, parts, graph) {
  count <- nrow(parts)
  whole <- paste("a", format_alpha(row$alpha, row$sides), "level")
  share <- paste("a", format_alpha(row$alpha / row$sides / count, 1), "level")
  each <- if (length(unique(parts$level)) == 1) {
    paste("a", format_alpha(parts$level[1], 1), "level")
  } else {
    paste0("its own one-sided level (", grouped_phrase(
      format_number(parts$level, 4), quote_label(parts$endpoint)
    ), ")")
  }
  if (count == 1 && row$procedure != "graph") {
    return(paste0("The test is at ", each, "."))
  }
  family <- function(proviso = "") {
    paste0(
      "This holds the chance of rejecting any true null hypothesis within ",
      if (length(unique(parts$level)) == 1) whole else "the highest level",
      ", whichever are true", proviso, "."
    )
  }
  switch(row$procedure,
    all = c(
      paste0("Each is tested at ", each, "."),
      if (row$required == count) {
        "As all must be rejected, their number needs no adjustment."
      } else if (row$adjust) {
        adjustment_sentence(row, count, "null hypotheses are false")
      }
    ),
    hierarchy = c(sprintf(
      paste(
        "They are tested in the order %s, each at %s, and testing stops at the",
        "first that is not rejected."
      ),
      format_list(quote_label(parts$endpoint)), each
    ), family()),
    bonferroni = c(
      paste0("By Bonferroni's method, each is tested at ", share, "."), family()
    ),
    holm = c(paste0(
      "By Holm's procedure, the smallest p-value is tested at ", share,
      ", and each in turn at the trial's level divided by the number not yet ",
      "rejected, until one is not rejected."
    ), family()),
    hochberg = c(paste0(
      "By Hochberg's procedure, the largest p-value is tested at ", each,
      ", the next at half of that, the next at a third, and so on. The first ",
      "to be significant is rejected, with all that are smaller."
    ), family(", if the tests are not negatively dependent")),
    graph = c(graph_sentences(graph, each), family())
  )
}

graph_sentences <- function(graph, level) {
  labels <- names(graph$hypotheses)
  passed <- vapply(labels, passing_phrase, "", graph, quote_label)
  c(
    sprintf(
      paste(
        "By a graphical procedure, each is tested at its weight times %s. The",
        "first weights are %s."
      ),
      level,
      grouped_phrase(format_number(graph$hypotheses, 4), quote_label(labels))
    ),
    sprintf(
      "A rejected hypothesis passes on its weight, and the graph is updated: %s.",
      paste(quote_label(labels), "passes", passed, collapse = "; ")
    )
  )
}

dependence_sentences <- function(row, x) {
  table <- x$hypotheses
  if (row$exact) {
    return(if (nrow(table) > 1) "The endpoints are taken to be independent.")
  }
  shared <- duplicated(latent_variables(table), incomparables = NA)
  nested <- which(!is.na(table$within))
  kinds <- unique(table$type == "efficacy")
  c(
    if (length(latent_names(table)) > 1) {
      sprintf(
        "Each participant's log results are taken to be multivariate normal, %s.",
        if (is.null(x$correlation)) {
          paste("with a correlation of", format_number(row$correlation))
        } else {
          paste("with correlations of", correlation_range(x$correlation))
        }
      )
    },
    if (any(shared)) {
      sprintf(
        "Endpoints for one antigen (%s) come from the same result.",
        format_list(unique(table$antigen[shared]))
      )
    },
    sprintf(
      "Cases of %s are among those of %s.",
      quote_label(table$endpoint)[nested], quote_label(table$within)[nested]
    ),
    if (length(kinds) > 1) "Cases are taken to be independent of log results."
  )
}

endpoint_result_sentences <- function(row, parts, seed) {
  limiting <- match(row$limiting, parts$endpoint)
  c(
    if (row$n_control > 0 && row$lots == 1) {
      paste0("Allocation to vaccine and control is ", format_ratio(row$ratio), ".")
    },
    if (row$exact) {
      sized_power_sentence(row)
    } else {
      c(sprintf(
        "Power was estimated from %s simulated studies (seed %.0f).",
        format_count(row$nsim), seed
      ), simulated_power_sentences(row, sized_group(row)))
    },
    if (nrow(parts) > 1) {
      sprintf(
        "The endpoint that most limits it is %s, which has %s power.",
        quote_label(row$limiting), format_power(parts$power[limiting])
      )
    }
  )
}

# Endpoints that do not take the whole of each arm, or of one lot.
subset_sentence <- function(row, parts) {
  own <- parts[parts$n_vaccine != row$n_vaccine, ]
  if (nrow(own) == 0) {
    return(NULL)
  }
  sizes <- paste0(
    format_count(own$n_vaccine),
    ifelse(own$type == "lots", " in each lot", " vaccinees"),
    ifelse(own$n_control > 0, paste(" and", format_count(own$n_control), "controls"), "")
  )
  listed <- grouped_phrase(sizes, quote_label(own$endpoint), always = TRUE)
  sprintf("The analysis takes %s.", listed)
}
