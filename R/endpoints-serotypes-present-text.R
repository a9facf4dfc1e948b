#' @export
paragraphs.vaxpower_serotypes <- function(x) {
  assays <- assay_descriptions(x$trial)
  text <- row_paragraphs(numbered_scenarios(x), function(row) {
    serotypes <- x$serotypes[x$serotypes$scenario == row$scenario, ]
    limiting <- limiting_serotypes(serotypes)
    c(
      serotype_test_sentences(row, x$trial),
      serotype_level_sentences(row, nrow(serotypes)),
      serotype_model_sentences(row, x$trial), assay_sentences(assays),
      simulated_power_sentences(row, x$seed),
      if (nrow(limiting) > 0 && nrow(serotypes) > 1) {
        sprintf(
          "Power is lowest for serotype %s (%s).", limiting$serotype[1],
          format_simulated_power(limiting$power[1], row$nsim)
        )
      },
      enrolment_sentence(row)
    )
  })
  text <- with_table(text, serotype_input_table(x))
  if (nrow(assays) > 1) with_table(text, assays) else text
}

# The model, and any bounds that differ by serotype.
serotype_input_table <- function(x) {
  trial <- x$trial
  inputs <- x$serotypes[x$serotypes$scenario == 1, ]
  inputs$gmc <- trial$threshold * exp(-trial$control$cuts)
  inputs$sd_control <- sqrt(trial$control$variance)
  inputs$sd_vaccine <- sqrt(trial$vaccine$variance)
  vocabulary <- endpoint_fields(x)
  if (!trial$shared_model) vocabulary$sd_control$label <- "control log SD"
  vocabulary$p_vaccine$label <- "vaccine response"
  vocabulary$p_control$label <- "control response"
  responders <- any(x$overall$rule != "gmr")
  field_table(inputs, c(
    "serotype", "gmc", "sd_control", if (!trial$shared_model) "sd_vaccine",
    "gmr", varying_columns(trial, c(
      if (responders) c("threshold", "margin"),
      if (any(x$overall$rule != "response")) "gmr0"
    )),
    if (responders) c("p_vaccine", "p_control")
  ), vocabulary)
}

# Each of these takes a `scenario_row()`.

serotype_test_sentences <- function(row, trial) {
  opening <- "endpoint rejects its null hypothesis of inferiority if"
  exact <- all(row[["response_method"]] == "chan_zhang")
  c(
    sprintf(
      "The trial will show non-inferiority if %s.",
      serotype_success_phrase(row, length(trial$labels))
    ),
    if (row$rule != "gmr") {
      paste0(
        "The responder ", opening, " ", responder_criterion(trial, row),
        if (exact && row$gamma > 0) {
          paste0(", with a Berger-Boos gamma of ", format_number(row$gamma))
        },
        "."
      )
    },
    if (row$rule != "response") {
      paste0("The ratio ", opening, " ", gmr_criterion(trial, row), ".")
    }
  )
}

serotype_level_sentences <- function(row, count) {
  whole <- a_level(2 * row$level)
  c(
    paste0(
      "Limits are those of two-sided ", format_conf_level(1 - 2 * row$level),
      " intervals, so each test is at ", a_level(row$level),
      if (row$rule == "either") {
        paste(", which splits", whole, "equally between the endpoints")
      }, "."
    ),
    if (isTRUE(row[["adjust"]]) && row$required < count) {
      adjustment_sentence(row, count, "serotypes are non-inferior")
    } else if (row$required == count && count > 1) {
      "As every serotype must pass, their number needs no adjustment."
    }
  )
}

serotype_model_sentences <- function(row, trial) {
  count <- length(trial$labels)
  ranges <- unlist(lapply(trial[c("vaccine", "control")], function(arm) {
    factor <- matrix(0, count, count)
    factor[upper.tri(factor, TRUE)] <- arm$factor
    correlation_range(stats::cov2cor(crossprod(factor)))
  }))
  if (length(unique(ranges)) > 1) {
    ranges <- paste(ranges, "in", arm_name(names(ranges)))
  }
  c(
    paste0(
      "The calculation assumes ", format_ratio(row$ratio), " allocation to ",
      format_list(products(row)), ", and that a participant's natural log ",
      "results are ", if (count > 1) "multivariate ", "normal, with the ",
      "geometric means, standard deviations (SD) and true ratios in the table."
    ),
    if (count > 1) {
      sprintf(
        "The correlation between serotypes is %s.", format_list(unique(ranges))
      )
    },
    if (trial$repaired) {
      "The covariance was first repaired to make it positive definite."
    }
  )
}

#' The limits and steps that are simulated, and what a result too low becomes
#' @param trial List from `serotype_trial()`.
#' @return A data frame of text, with a row for the `Serotypes` that are alike,
#'   and a column for each arm if they differ. It is empty with no assay.
#' @noRd
assay_descriptions <- function(trial) {
  arms <- Filter(simulates_assay, trial[c("vaccine", "control")])
  said <- lapply(arms, function(arm) {
    vapply(seq_along(trial$labels), function(j) {
      own <- lapply(arm$assay, `[`, j)
      phrase <- paste0(assay_phrase(own), if (!is.na(own$below)) {
        sprintf(" (results too low count as %s)", format_number(own$below, 4))
      })
      if (nzchar(phrase)) phrase else "no limits"
    }, "")
  })
  arms <- arm_name(names(said))[seq_along(said)]
  names(said) <- sprintf("In %s the assay has", arms)
  if (length(said) == 2 && identical(said[[1]], said[[2]])) {
    said <- list(`The assay has` = said[[1]])
  }
  kinds <- do.call(paste, unname(said))
  alike <- split_alike(trial$labels[seq_along(kinds)], kinds)
  list2DF(c(
    list(Serotypes = unname(vapply(alike, format_list, ""))),
    lapply(said, `[`, !duplicated(kinds))
  ))
}

assay_sentences <- function(assays) {
  if (nrow(assays) > 0) {
    c(
      "Each simulated result was analysed as the laboratory would report it.",
      if (nrow(assays) > 1) {
        "The second table describes the assay."
      } else {
        paste0(names(assays)[-1], " ", unlist(assays[-1]), ".")
      }
    )
  }
}
