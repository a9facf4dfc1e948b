# What a spending function would spend of a one-sided 0.025.
spending_example <- function(x, times) {
  spent <- .Call(C_spend, c(
    check_spending(x, arg = "x"), list(information = times, total = 0.025)
  ))
  data.frame(time = times, alpha_spent = spent$allowed)
}

#' @export
report.vaxpower_spending <- function(x) {
  table <- field_table(
    spending_example(x, 1:5 / 5), c("time", "alpha_spent"),
    fields(
      time = field("information", format_percent),
      alpha_spent = field("error spent", function(x) format_level(x, 6))
    )
  )
  new_report(
    capitalise(spending_phrase(x)),
    tables = list("Of an error of 0.025" = table)
  )
}

#' @export
paragraphs.vaxpower_spending <- function(x) {
  paste0(
    "The error will be shared among the analyses by ",
    spending_phrase(check_spending(x, arg = "x")), "."
  )
}

#' @rdname spending
#' @param x Result of `spending()`.
#' @export
plot.vaxpower_spending <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  ggplot2::ggplot(
    spending_example(x, 0:200 / 200),
    ggplot2::aes(.data$time, .data$alpha_spent)
  ) +
    ggplot2::geom_line(colour = plot_colours[["blue"]]) +
    ggplot2::scale_x_continuous("Cases so far", labels = format_percent) +
    ggplot2::labs(
      title = capitalise(spending_phrase(x)), y = "Error spent, of 0.025"
    ) +
    plot_theme()
}
