cluster_inputs <- c(
  "ve", "ve0", "risk", "rate", "cluster_size", "cv", "icc", "matched",
  "dropout", "unevaluable"
)

cluster_fields <- function() {
  fields(
    cluster_size = field("cluster size"),
    cv = field("CV"),
    icc = field("ICC"),
    matched = field("matched", function(x) ifelse(x, "yes", "no"), FALSE),
    clusters = field("clusters per arm", format_count),
    design_effect = field("design effect", function(x) format_fixed(x, 2))
  )
}

cluster_test <- function(matched) {
  paste(
    format_list(c("paired", "two-sample")[c(any(matched), !all(matched))]),
    "t test of cluster summaries, sized by Hayes and Bennett's method"
  )
}

#' @export
report.vaxpower_cluster <- function(x) {
  scenario_report(
    x, "Cluster-randomised efficacy trial",
    details = c(
      Hypotheses = efficacy_hypotheses(x$ve0),
      Method = capitalise(cluster_test(x$matched))
    ),
    inputs = setdiff(unsolved_inputs(x, cluster_inputs), c(
      if (length(unique(x$ve0)) == 1) "ve0",
      if (length(unique(x$matched)) == 1) "matched"
    )),
    outputs = c("design_effect", "clusters"),
    findings = c(
      detectable_efficacy(scenario_row(x, 1)),
      Clusters = paste(
        format_count(x$clusters[1]), "per arm,",
        format_count(2 * x$clusters[1]), "in all"
      ),
      `Design effect` = format_fixed(x$design_effect[1], 2)
    ),
    vocabulary = cluster_fields(),
    notes = if (any(x$clusters < ifelse(x$matched, 6, 4))) {
      "Caution: with fewer than four clusters per arm, or six pairs, the
       approximation is poor and no randomisation test reaches two-sided 0.05."
    }
  )
}

#' @export
paragraphs.vaxpower_cluster <- function(x) {
  row_paragraphs(x, function(row) {
    timed <- is.null(row[["risk"]])
    c(
      efficacy_test_sentence(row, paste("a", cluster_test(row$matched))),
      assumptions_sentence(row, c(
        paste("a true efficacy of", format_percent(row$ve)),
        paste(
          format_number(row$cluster_size),
          if (timed) "units of person-time" else "evaluable participants",
          "per cluster"
        ),
        paste0(
          if (is.null(row[["cv"]])) {
            paste("an intracluster correlation of", format_number(row$icc))
          } else {
            paste(
              "a coefficient of variation of", format_number(row$cv),
              "between clusters"
            )
          },
          if (row$matched) " within matched pairs"
        )
      )),
      sprintf(
        "With %s clusters per arm, the trial has %s.",
        format_count(row$clusters), power_phrase(row)
      ),
      participants_sentence(row),
      enrolment_sentence(row)
    )
  })
}

#' Plot a cluster, safety or precision design
#'
#' Draws power, or the width of the interval, against size, with each design
#' marked.
#'
#' @param x Result of [power_cluster()], [power_safety()] or
#'   [precision_efficacy()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_cluster(0.3, rate = 0.015, cluster_size = 400, cv = 1:3 / 10,
#'   power = 0.8))
#' plot(power_safety(risk = 1e-4, relative_risk = 4, power = 0.8))
#' plot(precision_efficacy(ve = 0.8, risk = 0.005, width = 0.24))
#' @export
plot.vaxpower_cluster <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  labels <- scenario_labels(
    x, c(cluster_inputs, "alpha", "sides"), cluster_fields()
  )
  power_curve_plot(
    cluster_power_curves(x, labels),
    data.frame(size = x$clusters, power = x$power, scenario = labels),
    x[["power_target"]], "Clusters per arm", "Power against size"
  )
}
