#' @export
own_cautions.vaxpower_safety <- function(x) {
  by_time <- function(name) ifelse(ends_by_time(x), column_or(x, name), NA)
  c(
    departure_cautions(
      x, by_time("power_unconditional"), by_time("alpha_unconditional"),
      safety_remedy
    ),
    fixed_size_caution(x, "event"),
    common_event_caution(x)
  )
}

safety_remedy <- function(row) {
  exact <- if (!is.null(row[["margin"]])) {
    "`method = \"chan_zhang\"`."
  } else if (row$relative_risk0 == 1) {
    "`method = \"fisher\"`."
  } else {
    "`method = \"exact\"` with `ends = \"follow_up\"`."
  }
  paste("For a test that holds its level and power, use", exact)
}

# Whoever gives participants may mean to follow them for a fixed time.
fixed_size_caution <- function(x, noun) {
  given <- column_or(x, "size_given", "") == "n_vaccine" & !ends_by_time(x)
  power <- ifelse(given, column_or(x, "power_unconditional"), NA)
  row_caution(x, figure_excess(x, power), function(row) {
    sprintf(
      "the stated %s power needs the trial to run until it has %s. If it ends
       after a fixed follow-up of these participants, the power is %s. Use
       `ends = \"follow_up\"` for that trial.",
      format_power(row$power), format_quantity(row$events, noun),
      format_power(row$power_unconditional)
    )
  })
}

fisher_gain <- function(x) {
  gain <- column_or(x, "power_fisher") - column_or(x, "power_unconditional")
  gain / power_tolerance - 1
}

# The exact method takes events as Poisson, which common ones are not.
common_event_caution <- function(x) {
  risk <- column_or(x, "risk") * pmax(x$relative_risk, 1)
  depleted <- named_excess(x, "depleted")
  # A sum over two binomial counts already allows for depletion.
  depleted[ends_by_time(x) & !is.na(risk)] <- -Inf
  excess <- pmax(depleted, fisher_gain(x), risk >= high_risk, na.rm = TRUE)
  excess[column_or(x, "method", "exact") != "exact"] <- 0
  row_caution(x, excess, function(row) {
    paste(c(
      "the event is too common to be taken as Poisson.",
      if (named_excess(row, "depleted") > 0) {
        paste0(
          "If a participant can have it only once, then on the raw counts ",
          figures_phrase(row$power_depleted, row[["alpha_depleted"]], FALSE),
          "."
        )
      },
      if (isTRUE(fisher_gain(row) > 0)) {
        sprintf(
          "With these participants and a fixed follow-up, Fisher's test has %s
           power and this one %s.",
          format_power(row$power_fisher), format_power(row$power_unconditional)
        )
      },
      sprintf(
        "For a test of two risks, use `method = \"%s\"`.",
        if (row$relative_risk0 == 1) "fisher" else "farrington_manning"
      )
    ), collapse = " ")
  })
}
