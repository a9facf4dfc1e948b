cluster_inputs <- c(
  "ve", "ve0", "coverage", "risk", "rate", "cluster_size", "cv_size", "cv",
  "icc", "matched", "ratio", "dropout", "unevaluable", "method", "sizing"
)

cluster_methods <- c(
  hayes_bennett = "by Hayes and Bennett's method",
  t_test = "from their first four moments"
)

cluster_fields <- function(x) {
  equal <- all(x$clusters == control_clusters(x))
  hypothesis_fields(x, fields(
    coverage = field("coverage", format_percent, quiet = 1),
    cluster_size = field("cluster size"),
    cv_size = field("CV of size", quiet = 0),
    cv = field("CV"),
    icc = field("ICC"),
    ratio = field("allocation", format_ratio, quiet = 1),
    matched = field("matched", format_yes_no, FALSE),
    clusters = field(
      if (equal) "clusters per arm" else "vaccine clusters", format_count
    ),
    clusters_control = field("control clusters", format_count),
    design_effect = field("design effect", function(x) format_fixed(x, 2))
  ))
}

# Results saved by the first release have equal arms, and no such column.
control_clusters <- function(x) {
  column_or(x, "clusters_control", x$clusters)
}

cluster_test <- function(x) {
  methods <- cluster_methods[column_or(x, "method", "hayes_bennett")]
  methods[column_or(x, "sizing") %in% "as_run"] <- "by its true power"
  tests <- c("paired", "two-sample (Welch)")
  paste0(
    format_list(tests[c(any(x$matched), !all(x$matched))]),
    " t test of cluster summaries",
    if (any(x[["cv_size"]] > 0, na.rm = TRUE)) " weighted by cluster size",
    ", sized ", paste(unique(methods), collapse = " or ")
  )
}

clusters_phrase <- function(row, noun = NULL) {
  counts <- format_count(c(row$clusters, control_clusters(row)))
  paste(c(counts[1], noun, if (counts[1] == counts[2]) {
    "per arm"
  } else {
    c("in", arm_name("vaccine"), "and", counts[2], "in", arm_name("control"))
  }), collapse = " ")
}

cluster_size_phrase <- function(row) {
  paste0(
    if (isTRUE(row[["cv_size"]] > 0)) "a mean of ",
    if (is.null(row[["risk"]])) {
      person_time_phrase(row$cluster_size)
    } else {
      format_quantity(row$cluster_size, "evaluable participant", format_number)
    },
    " per cluster"
  )
}

#' @export
report.vaxpower_cluster <- function(x) {
  row <- scenario_row(x, 1)
  equal <- all(x$clusters == control_clusters(x))
  scenario_report(
    x, "Cluster-randomised efficacy trial",
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0, x[["control"]]),
      Method = capitalise(cluster_test(x))
    ),
    inputs = assumed_inputs(x, cluster_inputs, c("ve0", "matched")),
    outputs = c("design_effect", "clusters", if (!equal) "clusters_control"),
    findings = c(
      detectable_efficacy(row),
      `Overall effect` = if (isTRUE(row[["coverage"]] < 1)) {
        paste(format_percent(row$ve_overall), "fewer cases in vaccine clusters")
      },
      Clusters = paste0(
        clusters_phrase(row), ", ",
        format_count(row$clusters + control_clusters(row)), " in all"
      ),
      `Cluster size` = if (row$solved_for == "cluster_size") {
        capitalise(cluster_size_phrase(row))
      },
      `Design effect` = format_fixed(row$design_effect, 2)
    ),
    vocabulary = cluster_fields(x)
  )
}

#' @export
own_cautions.vaxpower_cluster <- function(x) {
  # Results saved by the second release have only the approximation.
  current <- !is.null(x[["power_as_run"]])
  power <- column_or(x, if (current) "power_as_run" else "power_t_test")
  alpha <- column_or(x, if (current) "alpha_as_run" else "alpha_t_test")
  risk <- column_or(x, "risk") * pmax(1, 1 - (x[["ve_overall"]] %||% x$ve))
  impossible <- (column_or(x, "cv")^2 * risk > 1 - risk) %in% TRUE
  unknown <- (column_or(x, "kurtosis") > 0.25) %in% TRUE &
    (is.na(power) | !current)
  total <- x$clusters + control_clusters(x)
  few <- ifelse(x$matched, 2^x$clusters, choose(total, x$clusters)) < 40
  untrusted <- impossible | unknown | (few & !current)
  power[untrusted] <- alpha[untrusted] <- NA
  departs <- departures(power, alpha, x$power, x$alpha / x$sides)$any > 0
  more <- if (nrow(x) == 1 && few) {
    dropped <- if (x$solved_for == "clusters") list(power = NULL)
    lapply(x$clusters + 1:3, function(count) c(list(clusters = count), dropped))
  }
  c(
    row_caution(x, impossible, function(row) {
      "risks between 0 and 1 cannot vary between clusters as much as is assumed
       at so high a mean."
    }),
    row_caution(x, unknown & !few & !impossible, function(row) {
      "a few clusters will hold most of the cases, so the t test may have
       neither the stated power nor the stated level."
    }),
    departure_caution(
      x, power, alpha,
      exact = FALSE, power_advice = c(list(list(sizing = "as_run")), more),
      level_advice = list(list(ratio = 1))
    ),
    row_caution(x, few & !departs & !impossible, function(row) {
      "with so few clusters no randomisation test reaches two-sided 0.05, as
       it can with four clusters per arm or six pairs, so the result rests on
       their assumed distribution."
    }, more)
  )
}

cluster_assumptions <- function(row) {
  spread <- if (isTRUE(row[["cv_size"]] > 0)) format_number(row$cv_size)
  variation <- if (is.null(row[["cv"]])) {
    paste("an intracluster correlation of", format_number(row$icc))
  } else {
    cv <- format_number(row$cv)
    paste("a coefficient of variation of", cv, "between clusters")
  }
  c(
    effect_phrase(row),
    paste0(
      cluster_size_phrase(row),
      sprintf(" (coefficient of variation %s)", spread)
    ),
    paste0(variation, if (row$matched) " within matched pairs")
  )
}

coverage_sentence <- function(row) {
  bound <- row$coverage * row$ve0
  paste0(
    "All members of a cluster are analysed. With ",
    format_percent(row$coverage), " of each cluster in ", arm_name("vaccine"),
    " vaccinated and no herd protection, the overall effect is ",
    format_percent(row$ve_overall), ", and it is tested against ",
    if (bound < 0) {
      paste("a ratio of", format_margin(bound))
    } else {
      format_percent(bound)
    }, "."
  )
}

#' @export
paragraphs.vaxpower_cluster <- function(x) {
  row_paragraphs(x, function(row) {
    if (isTRUE(row[["ratio"]] == 1)) row$ratio <- NULL
    c(
      efficacy_test_sentence(row, paste("a", cluster_test(row))),
      assumptions_sentence(row, cluster_assumptions(row)),
      if (isTRUE(row[["coverage"]] < 1)) coverage_sentence(row),
      sprintf(
        "With %s, the trial has %s.",
        clusters_phrase(row, "clusters"), power_phrase(row)
      ),
      participants_sentence(row),
      as_run_sentence(row, exact = FALSE),
      if (isTRUE(row[["nsim_as_run"]] > 0)) {
        paste(
          "The true power was found from", format_count(row$nsim_as_run),
          "simulated trials."
        )
      },
      enrolment_sentence(row)
    )
  })
}

#' Plot a cluster or safety design
#'
#' Draws power against size, with each design marked. Where a cluster trial's
#' true power is simulated, its curve takes a tenth of the trials, so is
#' rougher.
#'
#' @param x Result of [power_cluster()] or [power_safety()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_cluster(0.3, rate = 0.015, cluster_size = 400, cv = 1:3 / 10,
#'   power = 0.8))
#' plot(power_safety(risk = 1e-4, relative_risk = 4, power = 0.8))
#' @concept plots
#' @export
plot.vaxpower_cluster <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  by_size <- all(x$solved_for == "cluster_size")
  size <- if (by_size) "cluster_size" else "clusters"
  vocabulary <- cluster_fields(x)
  solve <- function(grid) {
    if ("as_run" %in% grid[["sizing"]]) grid <- spaced_rows(grid, 100)
    .Call(C_power_cluster, c(grid, keep_going = TRUE, effort = 0.1))
  }
  size_plot(
    x, setdiff(c(cluster_inputs, "clusters"), size), size, solve, vocabulary,
    capitalise(vocabulary[[size]]$label)
  )
}
