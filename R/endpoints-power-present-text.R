#' @export
paragraphs.vaxpower_endpoints <- function(x) {
  table <- x$hypotheses
  rows <- lapply(seq_len(nrow(table)), scenario_row, scenarios = table)
  hypotheses <- hypothesis_sentences(rows)
  vapply(seq_len(nrow(x$overall)), function(i) {
    row <- endpoint_scenario(x, i)
    parts <- x$endpoints[x$endpoints$scenario == i, ]
    paste(c(
      paste0(
        "The trial will succeed if ", endpoint_success_phrase(row, nrow(table)),
        "."
      ),
      hypotheses, multiplicity_sentences(row, parts, x$graph),
      dependence_sentences(row, x),
      endpoint_result_sentences(row, parts, x$seed),
      subset_sentence(row, parts), endpoint_enrolment_sentence(row, parts)
    ), collapse = " ")
  }, "")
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
  # Every null hypothesis is one-sided, so the familywise error is too.
  whole <- paste("a", format_alpha(row$alpha / row$sides, 1), "level")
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
      if (row$procedure != "hierarchy") whole,
      if (row$procedure == "hierarchy") {
        paste("a", format_alpha(max(parts$level), 1), "level")
      },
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
        "They are tested in order (%s), each at %s, and testing stops at the",
        "first that is not rejected."
      ),
      paste(quote_label(parts$endpoint), collapse = ", then "), each
    ), family()),
    bonferroni = c(
      paste0("By Bonferroni's method, each is tested at ", share, "."), family()
    ),
    holm = c(paste0(
      "By Holm's procedure, the smallest p-value is tested at ", share,
      ", and each in turn at ", whole, " divided by the number not yet ",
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
      "Each rejection passes on its weight, and updates the graph: %s.",
      paste(quote_label(labels), "passes", passed, collapse = "; ")
    )
  )
}

dependence_sentences <- function(row, x) {
  table <- x$hypotheses
  if (row$exact) {
    return(if (nrow(table) > 1) "The endpoints are taken to be independent.")
  }
  sharing <- split(quote_label(table$endpoint), latent_variables(table))
  nested <- which(!is.na(table$within))
  kinds <- unique(table$type == "efficacy")
  c(
    if (length(latent_names(table)) > 1) {
      sprintf(
        "A participant's log results are taken to be multivariate normal, %s.",
        if (is.null(x$correlation)) {
          paste("with a correlation of", format_number(row$correlation))
        } else {
          paste("with correlations of", correlation_range(x$correlation))
        }
      )
    },
    sprintf(
      "%s come from one result.",
      vapply(sharing[lengths(sharing) > 1], format_list, "")
    ),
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
      sprintf("Vaccine and control are allocated %s.", format_ratio(row$ratio))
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
  controls <- paste(" and", format_count(own$n_control), "controls")
  sizes <- paste0(
    format_count(own$n_vaccine),
    ifelse(own$type == "lots", " in each lot", " vaccinees"),
    ifelse(own$n_control > 0, controls, "")
  )
  listed <- grouped_phrase(sizes, quote_label(own$endpoint), always = TRUE)
  sprintf("The analysis takes %s.", listed)
}

endpoint_enrolment_sentence <- function(row, parts) {
  if (length(varying_columns(parts, c("dropout", "unevaluable"))) == 0) {
    return(enrolment_sentence(row))
  }
  losses <- mapply(function(dropout, unevaluable) {
    shares <- c(dropout = dropout, unevaluable = unevaluable)
    said <- paste(format_percent(shares), names(shares))[shares > 0]
    if (length(said) > 0) format_list(said) else "no losses"
  }, parts$dropout, parts$unevaluable)
  sprintf(
    "The trial will enrol %s, allowing for %s.",
    participants_phrase(row, "enrol", "participants"),
    grouped_phrase(losses, quote_label(parts$endpoint))
  )
}
