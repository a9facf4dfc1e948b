# A trial's arms, as reports and sentences show them.

size_columns <- function(x) {
  equal <- identical(x[["n_vaccine"]], x[["n_control"]])
  c(
    "n_vaccine", if (!equal) "n_control", "n_total",
    if (!identical(x[["enrol_total"]], x[["n_total"]])) "enrol_total"
  )
}

#' One scenario's cases, person-time and participants, by arm and in all
#' @param x Data frame or list. Its first row is used.
#' @noRd
arm_table <- function(x) {
  row <- scenario_row(x, 1)
  lines <- list(
    events = field("Expected cases", format_fixed),
    person_time = field("Person-time", format_fixed),
    n = field("Evaluable", format_count),
    enrol = field("To enrol", format_count)
  )
  cells <- lapply(names(lines), function(prefix) {
    arms <- unlist(row[paste0(prefix, c("_vaccine", "_control"))])
    if (length(arms) == 2) {
      c(lines[[prefix]]$label, lines[[prefix]]$format(c(arms, sum(arms))))
    }
  })
  cells <- do.call(rbind, cells)
  if (!is.null(cells)) {
    colnames(cells) <- c(" ", "Vaccine", "Control", "Total")
    as.data.frame(cells)
  }
}

#' "100 evaluable participants per arm (200 in all)", or arm by arm
#' @param row List from `scenario_row()`.
#' @param prefix String: "n" or "enrol".
#' @param noun String.
#' @noRd
participants_phrase <- function(row, prefix = "n",
                                noun = "evaluable participants") {
  sizes <- unlist(row[paste0(prefix, c("_vaccine", "_control", "_total"))])
  counts <- format_count(sizes)
  if (sizes[1] == sizes[2]) {
    sprintf("%s %s per arm (%s in all)", counts[1], noun, counts[3])
  } else {
    sprintf(
      "%s %s in the vaccine arm and %s in the control arm (%s in all)",
      counts[1], noun, counts[2], counts[3]
    )
  }
}
