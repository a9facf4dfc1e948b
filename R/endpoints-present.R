# What the results of power_serotypes(), power_endpoints() and power_arms()
# share. Each has `overall`, with a row for each scenario, and a table of their
# parts: the serotypes, endpoints or arms.

numbered_scenarios <- function(x) {
  cbind(x$overall, scenario = seq_len(nrow(x$overall)))
}

endpoint_fields <- function(x) {
  nsim <- max(0, x$overall[["nsim"]])
  power <- function(label) {
    field(label, function(p) format_simulated_power(p, nsim))
  }
  ratio <- function(label) field(label, function(x) format_number(x, 3))
  fields(
    scenario = field("scenario", format_count),
    endpoint = field("endpoint", format_text),
    serotype = field("serotype", format_text),
    arm = field("arm", format_text),
    procedure = field("procedure", format_text),
    ends = field("ends at", function(x) sub("_", "-", x), quiet = "events"),
    alpha_nominal = field("nominal level", format_nominal),
    alpha_attained = field("family error", format_level),
    rule = field("rule", format_text),
    required = field("must pass", format_count),
    adjust = field("adjusted", format_yes_no),
    correlation = field("correlation"),
    margin = field("margin", format_percent),
    gmr0 = field("null ratio"),
    gamma = field("gamma", quiet = 0),
    response_method = field("responder test", format_text),
    level = field("endpoint level"),
    threshold = field("threshold"),
    gmc = ratio("control geometric mean"),
    sd_control = ratio("log SD"),
    sd_vaccine = ratio("vaccine log SD"),
    gmr = ratio("true ratio"),
    gmr_reported = ratio("reported ratio"),
    p_vaccine = field("vaccine responders", format_power),
    p_control = field("control responders", format_power),
    p_observed = field("control observed", function(x) format_percent(x, 1)),
    cases = field("expected cases", format_fixed),
    power = power("power"),
    power_response = power("responder power"),
    power_gmr = power("ratio power"),
    power_alone = field("power alone", format_power),
    power_unconditional = field("fixed-size power", format_power),
    power_se = field("MC error", format_power_error),
    n_range = field("size interval", format_text),
    limiting = field("limited by", format_text)
  )
}

#' The table of several scenarios
#' @param x Result of `power_serotypes()` or `power_endpoints()`.
#' @param varying Character vector. The inputs that differ.
#' @param limiting Character vector. What most limits each.
#' @noRd
endpoint_scenario_table <- function(x, varying, limiting = x$overall$limiting) {
  overall <- numbered_scenarios(x)
  overall$limiting <- limiting
  if (any(overall$nsim > 0) && !is.null(overall[["n_lower"]])) {
    overall$n_range <- format_interval(
      overall$n_lower, overall$n_upper, format_count
    )
  }
  vocabulary <- endpoint_fields(x)
  if (any(overall[["lots"]] > 1)) {
    vocabulary$n_vaccine$label <- "evaluable per lot"
  } else if (identical(overall$n_vaccine, overall$n_control)) {
    vocabulary$n_vaccine$label <- "evaluable per arm"
  }
  unused <- c("n_total", if (all(overall$n_control == 0)) "n_control")
  field_table(overall, c(
    "scenario", varying, "n_vaccine", "n_range",
    setdiff(size_columns(overall), unused), "power",
    intersect("power_as_run", as_run_columns(overall)),
    if (any(overall$nsim > 0)) "power_se", "limiting"
  ), vocabulary)
}

# What `n_vaccine` counts, in a `scenario_row()`.
sized_group <- function(row) {
  if (isTRUE(row[["lots"]] > 1)) {
    "each lot"
  } else if (isTRUE(row[["vaccine_arms"]] > 1)) {
    paste("each", arm_word("vaccine"), "arm")
  } else {
    arm_name("vaccine")
  }
}

# The row, with its `arms` if it has several lots or vaccine arms.
with_copied_arms <- function(row) {
  copies <- max(row[["lots"]], row[["vaccine_arms"]])
  unit <- if (isTRUE(row[["lots"]] > 1)) "lot" else "arm"
  kept <- seq_len(1 + isTRUE(row[["n_control"]] > 0))
  row$arms <- if (copies > 1) {
    new_arms(
      c(paste("Each of", format_quantity(copies, unit)), "Control")[kept],
      n = c(row$n_vaccine, row$n_control)[kept],
      enrol = c(row$enrol_vaccine, row$enrol_control)[kept],
      name = c(sized_group(row), arm_name("control"))[kept],
      copies = c(copies, 1)[kept],
      unit = paste(unique(c(unit, "arm")[kept]), collapse = " and control ")
    )
  }
  row
}

# A row's power and size, with their Monte Carlo errors, as lines or sentences.
simulated_findings <- function(row, noun = "") {
  c(
    Power = paste0(
      format_simulated_power(row$power, row$nsim), noun, " (",
      if (!is.null(row[["power_target"]])) {
        paste0("target ", format_percent(row$power_target), "; ")
      },
      if (row$power_se > 0) {
        paste("Monte Carlo standard error", format_power_error(row$power_se))
      } else {
        paste(
          "a 95% confidence limit, as", if (row$power == 1) "every" else "no",
          "simulated study succeeded"
        )
      }, ")"
    ),
    Size = if (!is.null(row[["n_lower"]])) {
      sprintf(
        "%s in %s, with a 95%% Monte Carlo interval of %s",
        format_count(row$n_vaccine), sized_group(row),
        format_interval(row$n_lower, row$n_upper, format_count)
      )
    }
  )
}

simulated_power_sentences <- function(row, seed) {
  findings <- simulated_findings(row, " power")
  c(
    sprintf(
      "Power was estimated from %s (seed %.0f).",
      format_studies(row$nsim, "simulated "), seed
    ),
    sized_power_sentence(row, findings[1]),
    sprintf("The size needed is %s.", findings[-1])
  )
}

format_studies <- function(count, kind = "") {
  paste0(format_count(count), " ", kind, if (count == 1) "study" else "studies")
}

# What the columns of these simulated powers mean.
simulation_note <- function(powers) {
  c(
    "MC error is the Monte Carlo standard error of the power beside it.",
    if (any(powers %in% 0:1)) {
      "Where every study passed, or none, the power is a 95% confidence limit."
    }
  )
}

# As `split()`, with the groups in the order in which they first appear.
split_alike <- function(x, by) {
  split(x, factor(by, unique(by)))
}

# "0.8 for 6B; 1 for 4 and 14", or "1" if all agree.
grouped_phrase <- function(values, labels, always = FALSE) {
  groups <- split_alike(labels, values)
  if (length(groups) == 1 && !always) {
    return(values[1])
  }
  paste(names(groups), "for", vapply(groups, format_list, ""), collapse = "; ")
}

# "the vaccine", "both vaccines", "all 3 vaccines", "at least 1 of the 3 ..."
required_phrase <- function(required, count, nouns, some = "at least") {
  subject <- if (required < count) {
    paste(some, format_count(required), "of the", count)
  } else {
    c("the", "both", paste("all", count))[min(count, 3)]
  }
  paste(subject, nouns[min(count, 2)])
}

# A level in full if it ends, as Dunnett's does, and else to four figures.
format_nominal <- function(level) {
  ifelse(
    abs(level / signif(level, 11) - 1) < 1e-14,
    format_number(level, 11), format_number(level, 4)
  )
}

a_level <- function(level) {
  paste("a one-sided", format_nominal(level), "level")
}

# The levels of Holm's steps. Of more than ten, the first three and the last.
holm_levels <- function(row, count) {
  levels <- format_nominal(row$alpha / row$sides / count:1)
  if (count > 10) levels <- c(levels[1:3], paste("so on up to", levels[count]))
  format_list(levels)
}

# How a procedure shares a row's level equally among `count` hypotheses.
sharing_sentence <- function(row, count) {
  level <- row$alpha / row$sides
  switch(row$procedure,
    bonferroni = paste0(
      "By Bonferroni's method, each is tested at ", a_level(level / count), "."
    ),
    holm = paste0(
      "By Holm's procedure, the p-values are tested from the smallest up, ",
      "until one is not rejected. Each is at ", a_level(level), " divided by ",
      "the number not yet rejected: in turn, ", holm_levels(row, count), "."
    )
  )
}

# Every null hypothesis is one-sided, so the familywise error is too.
family_sentence <- function(level, proviso = "") {
  paste0(
    "The procedure holds the chance of rejecting any true null hypothesis ",
    "within ", a_level(level), ", whichever are true", proviso, "."
  )
}

# `claim` completes "at least 10 of the 13".
adjustment_sentence <- function(row, count, claim) {
  paste0(
    "Because ", count - row$required, " of them may fail, the trial's ",
    format_alpha(row$alpha / row$sides, 1), " level is divided by ",
    count - row$required + 1, ". That holds the type I error of the claim ",
    "that at least ", row$required, " of the ", count, " ", claim, "."
  )
}

serotype_axis <- function(labels) {
  factor(labels, rev(unique(labels)))
}

error_bar_caption <- "Lines span two Monte Carlo standard errors on each side."

#' Powers as points, in a row for each label
#' @param points Data frame with `label`, `power` and its `error`.
#' @param colour String. The column that colours them.
#' @param noun String. What a label is.
#' @param overall Data frame of scenarios.
#' @noRd
power_points_plot <- function(points, colour, noun, overall) {
  ggplot2::ggplot(points, ggplot2::aes(
    .data$power, serotype_axis(.data$label),
    xmin = pmax(.data$power - 2 * .data$error, 0),
    xmax = pmin(.data$power + 2 * .data$error, 1), colour = .data[[colour]]
  )) +
    ggplot2::geom_pointrange(
      size = 0.45, position = ggplot2::position_dodge(0.6), orientation = "y"
    ) +
    ggplot2::scale_x_continuous("Power", labels = format_percent) +
    ggplot2::labs(
      title = paste("Power by", tolower(noun)), y = noun,
      subtitle = if (nrow(overall) == 1) {
        sprintf(
          "Overall power is %s with %s evaluable participants in all",
          format_simulated_power(overall$power, overall$nsim),
          format_count(overall$n_total)
        )
      }
    ) +
    plot_theme()
}
