# Cautions for power_serotypes() and power_endpoints().

#' @export
own_cautions.vaxpower_serotypes <- function(x) {
  rule <- x$overall$rule[x$serotypes$scenario]
  level <- x$overall$level[x$serotypes$scenario]
  error_caution <- function(name, used, sentence) {
    excess <- used * (x$serotypes[[name]] - level - level_tolerance)
    part_caution(x$overall, x$serotypes, excess, sentence)
  }
  responders <- any(rule != "gmr")
  c(
    unadjusted_caution(x$overall, length(x$trial$labels), "serotype"),
    if (responders) threshold_caution(x),
    if (responders) x$trial[["responder_caution"]],
    error_caution("alpha_gmr", rule != "response", function(row, part, others) {
      ratio_error_sentence(row, part, others, x$trial)
    }),
    error_caution("alpha_response", rule != "gmr", function(row, part, others) {
      paste(
        error_sentence(
          paste("the responder endpoint of serotype", part$serotype),
          part$alpha_response, row$level
        ),
        others_sentence(others, "serotype"),
        "`response_method = \"chan_zhang\"` holds the level."
      )
    })
  )
}

#' @export
own_cautions.vaxpower_endpoints <- function(x) {
  overall <- x$overall
  parts <- x$endpoints
  remedy <- "The method \"chan_zhang\" is exact."
  level <- overall$alpha / overall$sides
  inflated <- parts$alpha_unconditional - parts$level - level_tolerance
  misstated <- overall$exact[parts$scenario] *
    (abs(parts$power_unconditional - parts$power_alone) - power_tolerance)
  # One caution is enough, where an endpoint's fault is also the trial's.
  unless_named <- function(values, by_part) {
    replace(values, parts$scenario[which(by_part > 0)], NA)
  }
  c(
    unadjusted_caution(
      overall, nrow(x$hypotheses), "endpoint", overall$procedure == "all"
    ),
    hochberg_caution(x),
    part_caution(overall, parts, inflated, function(row, part, others) {
      paste(
        error_sentence(
          quote_label(part$endpoint), part$alpha_unconditional, part$level
        ),
        others_sentence(others, "endpoint"),
        if (part$type == "response") remedy else "Lower `alpha`."
      )
    }),
    row_caution(
      overall,
      unless_named(overall$alpha_shared - level - level_tolerance, inflated),
      function(row) {
        sprintf(
          paste(
            "the response tests exceed their shares of the level, so the",
            "trial's one-sided type I error can reach %s and not the stated",
            "%s. %s"
          ),
          format_level(row$alpha_shared),
          format_number(row$alpha / row$sides, 4), remedy
        )
      }
    ),
    part_caution(overall, parts, misstated, function(row, part, others) {
      sprintf(
        paste(
          "summed over every outcome, the power of %s alone is %s and not the",
          "formula's %s, and the trial's is %s. %s %s"
        ),
        quote_label(part$endpoint), format_power(part$power_unconditional),
        format_power(part$power_alone), format_power(row$power_unconditional),
        others_sentence(others, "endpoint"), remedy
      )
    }),
    departure_cautions(
      overall, unless_named(overall$power_unconditional, misstated), NULL,
      function(row) remedy
    )
  )
}

quote_label <- function(label) {
  paste0("\"", label, "\"")
}

#' One caution, for the worst part of the worst scenario
#' @param overall Data frame of scenarios.
#' @param parts Data frame of their serotypes or endpoints, with `scenario`.
#' @param excess Numeric vector. How far each part is past the threshold.
#' @param sentence Function of the scenario's row, the part's row, and how many
#'   of its other parts are past the threshold.
#' @noRd
part_caution <- function(overall, parts, excess, sentence) {
  if (!any(excess > 0, na.rm = TRUE)) {
    return(NULL)
  }
  excess[is.na(excess)] <- 0
  overall$scenario <- seq_len(nrow(overall))
  worst <- vapply(split(excess, parts$scenario), max, 0)
  row_caution(overall, worst, function(row) {
    own <- excess * (parts$scenario == row$scenario)
    text <- sentence(row, scenario_row(parts, which.max(own)), sum(own > 0) - 1)
    gsub(".  ", ". ", text, fixed = TRUE)
  })
}

others_sentence <- function(others, noun) {
  if (others == 0) {
    return("")
  }
  paste0("So too for ", format_quantity(others, paste("other", noun)), ".")
}

error_sentence <- function(subject, error, level) {
  sprintf(
    "the one-sided type I error of %s is %s and not the stated %s.",
    subject, format_level(error), format_number(level, 4)
  )
}

ratio_error_sentence <- function(row, part, others, trial) {
  limited <- any(vapply(trial[c("vaccine", "control")], function(arm) {
    at <- match(part$serotype, trial$labels)
    assay <- lapply(arm[["assay"]], `[`, at)
    limits <- c(assay[["lloq"]], assay[["uloq"]], assay[["dilution"]])
    !all(is.na(limits)) && !identical(assay[["share_below"]], 0)
  }, NA))
  sprintf(
    paste(
      "%s the type I error of the ratio endpoint. If serotype %s is truly at",
      "the null ratio of %s, it passes about %s of the time and not %s. %s %s"
    ),
    if (limited) {
      "the assay's limits inflate"
    } else {
      "unequal arms with unequal variances inflate"
    },
    part$serotype, format_number(part$gmr0), format_power(part$alpha_gmr),
    format_percent(row$level), others_sentence(others, "serotype"),
    if (!limited) {
      "Equal arms, `ratio = 1`, mend it."
    } else {
      paste0(
        "The limits draw the arms' means together: use `rule = \"response\"`, ",
        "or an assay with a wider range.",
        if (!has_assay(trial)) {
          paste(
            " The powers here leave the limits out; to simulate them, make the",
            "model with `censoring = \"likelihood\"`."
          )
        }
      )
    }
  )
}

unadjusted_caution <- function(overall, count, noun, applies = TRUE) {
  spare <- (count - overall$required) * applies *
    !(overall[["adjust"]] %||% FALSE)
  row_caution(overall, spare, function(row) {
    sprintf(
      paste(
        "the level is not adjusted for letting %s fail, so the type I error of",
        "the trial can be up to %s times alpha. `adjust = TRUE` mends it."
      ),
      format_quantity(count - row$required, noun),
      format_count(count - row$required + 1)
    )
  })
}

threshold_caution <- function(x) {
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
  if (!is.null(sign)) {
    paste0(
      sign, ", so the responder endpoint is easily met, even by an inferior ",
      "vaccine. Check that `threshold` is in the assay's unit."
    )
  }
}

hochberg_caution <- function(x) {
  overall <- x$overall
  least <- overall$correlation
  least[is.na(least)] <- min(0, x$correlation)
  several <- length(latent_names(x$hypotheses)) > 1
  excess <- -least * (overall$procedure == "hochberg") * several
  row_caution(overall, excess, function(row) {
    paste(
      "Hochberg's procedure may not hold the familywise error when results",
      "have a negative correlation, as some do here. `procedure = \"holm\"`",
      "holds it under any correlation."
    )
  })
}
