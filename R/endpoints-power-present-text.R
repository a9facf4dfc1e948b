#' @export
paragraphs.vaxpower_endpoints <- function(x) {
  table <- x$hypotheses
  # More hypotheses than this are given in tables, and not in sentences.
  many <- nrow(table) > 3
  hypotheses <- if (many) test_sentences(table) else hypothesis_sentences(table)
  text <- row_paragraphs(numbered_scenarios(x), function(row) {
    row <- endpoint_scenario(row)
    parts <- x$endpoints[x$endpoints$scenario == row$scenario, ]
    parts$label <- quote_label(hypothesis_labels(parts))
    subsets <- parts[parts$n_vaccine != row$n_vaccine, ]
    c(
      paste0("The trial will succeed if ", success_phrase(row, table), "."),
      hypotheses, multiplicity_sentences(row, parts, many),
      dependence_sentences(row, x, many),
      endpoint_result_sentences(row, parts, x$seed, many),
      if (!many && nrow(subsets) > 0) subset_sentence(subsets),
      endpoint_enrolment_sentence(row, parts, many),
      if (many) "The last table gives each endpoint's power.",
      if (many && (is_stepwise(x) || !row$exact)) endpoint_notes(x)
    )
  })
  tables <- if (many) endpoint_tables(x) else list(graph_table(x$graph))
  Reduce(with_table, Filter(length, tables), text)
}

# Rows that share a null hypothesis and a test are stated together.
hypothesis_sentences <- function(table) {
  words <- hypothesis_words(table)
  labels <- quote_label(hypothesis_labels(table))
  tests <- paste0(words$null, ", and is tested by ", words$test)
  vapply(split_alike(seq_along(labels), tests), function(own) {
    sprintf(
      "For %s%s, the null hypothesis is that %s. The calculation assumes %s.",
      if (length(own) > 1) "each of " else "", format_list(labels[own]),
      tests[own[1]], grouped_phrase(words$truth[own], labels[own])
    )
  }, "")
}

# A type's commonest test is stated for the type, and any other for its rows.
test_sentences <- function(table) {
  subjects <- c(
    gmr = paste0("A geometric mean ratio (GMR), ", arm_contrast("over"), ","),
    response = paste0("A difference in rates, ", arm_contrast("minus"), ","),
    one_arm = paste0("A single rate, in ", arm_name("vaccine"), ","),
    lots = "The consistency of lots",
    efficacy = paste0("Efficacy", of_outcome("against"))
  )
  labels <- quote_label(hypothesis_labels(table))
  tests <- hypothesis_words(table)$test
  sentences <- vapply(unique(table$type), function(type) {
    own <- table$type == type
    kinds <- split_alike(labels[own], tests[own])
    usual <- which.max(lengths(kinds))
    others <- vapply(kinds[-usual], format_list, "")
    paste(c(
      paste0(subjects[[type]], " is tested by ", names(usual), "."),
      sprintf("For %s, the test is instead %s.", others, names(others))
    ), collapse = " ")
  }, "")
  c(
    "The first table gives what each endpoint must show, and what is assumed.",
    sentences,
    if (any(table$type %in% c("gmr", "lots"))) {
      "Log results are taken as normal, and SD is their standard deviation."
    }
  )
}

multiplicity_sentences <- function(row, parts, many) {
  count <- nrow(parts)
  each <- if (length(unique(parts$level)) == 1) {
    a_level(parts$level[1])
  } else if (many) {
    "the one-sided level in the table"
  } else {
    own <- grouped_phrase(format_number(parts$level, 4), parts$label)
    paste0("its own one-sided level (", own, ")")
  }
  if (count == 1 && row$procedure != "graph") {
    return(paste0("The test is at ", each, "."))
  }
  level <- row$alpha / row$sides
  switch(row$procedure,
    all = c(
      paste0("Each hypothesis is tested at ", each, "."),
      if (row$required == count) {
        "As all must be rejected, their number needs no adjustment."
      } else if (level_shares(row, count) > 1) {
        adjustment_sentence(row, count, "null hypotheses are false")
      }
    ),
    hierarchy = c(paste0(
      "The hypotheses are tested in ", if (many) "the table's order",
      if (!many) sprintf("order (%s)", paste(parts$label, collapse = ", ")),
      ", each at ", each, ", and testing stops at the first that is not ",
      "rejected."
    ), family_sentence(max(parts$level))),
    hochberg = c(paste0(
      "By Hochberg's procedure, the largest p-value is tested at ", each,
      ", the next at half of that, the next at a third, and so on. The first ",
      "to be significant is rejected, with all that are smaller."
    ), family_sentence(level, ", if the tests are not negatively dependent")),
    graph = c(
      paste0(
        "By a graphical procedure, each is tested at its weight times ", each,
        ". Each rejection passes on its weight, and updates the graph."
      ),
      "A table below gives the first weights, and where each passes.",
      family_sentence(level)
    ),
    c(sharing_sentence(row, count), family_sentence(level))
  )
}

dependence_sentences <- function(row, x, many) {
  table <- x$hypotheses
  if (row$exact) {
    return(if (nrow(table) > 1) "The endpoints are taken to be independent.")
  }
  table <- table[!duplicated(table$endpoint), ]
  labels <- quote_label(table$endpoint)
  sharing <- Filter(function(own) length(own) > 1, split(labels, table$antigen))
  nested <- which(!is.na(table$within))
  c(
    if (length(latent_names(table)) > 1) {
      paste0(
        "A participant's log results are taken to be multivariate normal, ",
        if (is.null(x$correlation)) {
          paste("with a correlation of", format_number(row$correlation))
        } else {
          paste("with correlations of", correlation_range(x$correlation))
        }, "."
      )
    },
    if (many && length(sharing) > 0) {
      "Endpoints of the same antigen come from one result."
    } else {
      sprintf("%s come from one result.", vapply(sharing, format_list, ""))
    },
    sprintf(
      "Cases of %s are among those of %s.", labels[nested],
      quote_label(table$within[nested])
    ),
    if (length(unique(table$type == "efficacy")) > 1) {
      "Cases are taken to be independent of log results."
    }
  )
}

endpoint_result_sentences <- function(row, parts, seed, many) {
  powers <- format_simulated_power(parts$power, row$nsim)
  c(
    if (row$n_control > 0 && row$lots == 1) {
      paste0(
        "Allocation to ", sized_group(row), " and ", arm_name("control"),
        if (isTRUE(row[["vaccine_arms"]] > 1)) ", which they share,",
        " is ", format_ratio(row$ratio), "."
      )
    },
    if (row$exact) {
      c(sized_power_sentence(row), as_run_sentence(row))
    } else {
      simulated_power_sentences(row, seed)
    },
    if (!many && nrow(parts) > 1) {
      sprintf("Power is %s.", grouped_phrase(powers, parts$label, TRUE))
    }
  )
}

# Endpoints that do not take the whole of each arm, or of one lot.
subset_sentence <- function(own) {
  controls <- paste(" and", format_count(own$n_control), "controls")
  sizes <- paste0(
    format_count(own$n_vaccine),
    ifelse(own$type == "lots", " in each lot", " vaccinees"),
    ifelse(own$n_control > 0, controls, "")
  )
  sprintf("The analysis takes %s.", grouped_phrase(sizes, own$label, TRUE))
}

endpoint_enrolment_sentence <- function(row, parts, many) {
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
    if (many) "each one's losses" else grouped_phrase(losses, parts$label)
  )
}
