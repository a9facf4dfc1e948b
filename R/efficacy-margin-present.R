comparator_fields <- function() {
  ratio <- function(x) format_fixed(x, 3)
  fields(
    ve_lower = field("comparator's lower limit", format_percent),
    preserve = field("share preserved", format_percent),
    margin_preserved = field("preserving margin", ratio),
    margin_absolute = field("absolute margin", ratio)
  )
}

#' @export
report.vaxpower_margin <- function(x) {
  finding <- function(margin, ve) {
    sprintf(
      "%s; ruling it out shows an efficacy above %s against placebo",
      format_fixed(margin[1], 3), format_efficacy(ve[1])
    )
  }
  scenario_report(
    x, "Non-inferiority margins against a licensed vaccine",
    details = c(Scale = "Ratio of incidence, new vaccine over comparator"),
    inputs = c("ve_lower", "preserve", "ve0"),
    outputs = c("margin_preserved", "margin_absolute"),
    findings = c(
      `Preserving margin` = finding(x$margin_preserved, x$ve_preserved),
      `Absolute margin` = finding(x$margin_absolute, x$ve_absolute)
    ),
    vocabulary = comparator_fields(),
    notes = "Both assume that the comparator works as well as in its own trial."
  )
}

#' @export
own_cautions.vaxpower_margin <- function(x) {
  row_caution(x, x$ve0 - x$ve_lower, function(row) {
    sprintf(
      "the comparator's lower limit, %s, is below the bound of %s, so it has not
       met that bound itself, and the preserving margin is the looser one.",
      format_percent(row$ve_lower), format_percent(row$ve0)
    )
  })
}

#' @export
paragraphs.vaxpower_margin <- function(x) {
  given <- products(list(control = "active"))
  ruling_out <- function(margin, ve, shown) {
    sprintf(
      "Ruling out a margin of %s shows that %s, an efficacy above %s.",
      format_fixed(margin, 3), shown, format_efficacy(ve)
    )
  }
  row_paragraphs(x, function(row) {
    c(
      paste0(
        "The margins are ratios of the incidence", of_outcome(), " with ",
        given[1], " to that with ", given[2], ", whose efficacy against ",
        "placebo has a lower confidence limit of ",
        format_percent(row$ve_lower), "."
      ),
      ruling_out(row$margin_preserved, row$ve_preserved, paste(
        given[1], "preserves at least", format_percent(row$preserve),
        "of that effect on the log scale"
      )),
      ruling_out(row$margin_absolute, row$ve_absolute, paste(
        "it preserves that share of the effect of a vaccine with",
        format_percent(row$ve0), "efficacy"
      )),
      paste(
        "Both assume that the effect of", given[2],
        "is unchanged since its own trial."
      )
    )
  })
}

#' @rdname noninferiority_margin
#' @param x Result of `noninferiority_margin()`.
#' @export
plot.vaxpower_margin <- function(x, ...) {
  check_dots(...)
  x <- as.data.frame(check_plottable(x))
  settings <- unique(x[c("preserve", "ve0")])
  check_curve_count(settings)
  ends <- range(0.3, 0.95, x$ve_lower)
  limits <- data.frame(ve_lower = seq(ends[1], ends[2], length.out = 100))
  grid <- merge(limits, settings)
  by_margin <- function(rows) {
    data.frame(
      ve_lower = rows$ve_lower,
      margin = c(rows$margin_preserved, rows$margin_absolute),
      kind = rep(c("Preserving", "Absolute"), each = nrow(rows)),
      scenario = scenario_labels(rows, names(settings), comparator_fields())
    )
  }
  curves <- by_margin(data.frame(grid, .Call(C_noninferiority_margin, grid)))
  ggplot2::ggplot(
    curves,
    ggplot2::aes(.data$ve_lower, .data$margin, colour = .data$scenario)
  ) +
    ggplot2::geom_line(ggplot2::aes(linetype = .data$kind)) +
    ggplot2::geom_point(data = by_margin(x), size = 2) +
    ggplot2::scale_x_continuous(
      "Lower limit of the comparator's efficacy",
      labels = format_percent
    ) +
    ggplot2::scale_y_log10("Ratio margin (log scale)", labels = format_number) +
    scenario_colours(curves$scenario) +
    ggplot2::labs(title = "Non-inferiority margins", linetype = NULL) +
    plot_theme()
}
