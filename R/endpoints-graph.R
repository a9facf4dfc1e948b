#' Check a graph, and put it in the order of the table
#' @param graph Any object.
#' @param table Data frame from `check_hypotheses()`.
#' @return A list of `hypotheses` and `transitions`, named by endpoint.
#' @noRd
check_graph <- function(graph, table) {
  check_that(
    is.list(graph) && all(c("hypotheses", "transitions") %in% names(graph)),
    graph, "a list of `hypotheses` (the weights) and `transitions` (a matrix)"
  )
  labels <- hypothesis_labels(table)
  count <- length(labels)
  args <- c("graph$hypotheses", "graph$transitions")
  weights <- check_number(
    graph[["hypotheses"]],
    from = 0, to = 1, unit = "weight", arg = args[1]
  )
  check_that(
    length(weights) == count, weights,
    paste(format_quantity(count, "weight"), "long, one for each endpoint"),
    args[1]
  )
  edges <- graph[["transitions"]]
  if (is.data.frame(edges)) edges <- labelled_matrix(edges)
  edges <- check_square(edges, count, args)
  order <- graph_order(names(weights), table, args[1])
  from <- graph_order(rownames(edges) %||% names(weights), table, args[2])
  to <- graph_order(colnames(edges) %||% names(weights), table, args[2])
  check_cells(
    is.finite(edges) & edges >= 0 & edges <= 1, edges, "from 0 to 1", args[2]
  )
  edges <- matrix(as.double(edges[from, to]), count)
  dimnames(edges) <- list(labels, labels)
  check_cells(
    row(edges) != col(edges) | edges == 0, edges, "0 on its diagonal", args[2]
  )
  check_weight_sum(weights, "{.arg graph$hypotheses}")
  for (i in seq_len(count)) {
    check_weight_sum(
      edges[i, ], "row {i} ({.val {labels[i]}}) of {.arg graph$transitions}"
    )
  }
  weights <- stats::setNames(weights[order], labels)
  list(hypotheses = weights, transitions = edges)
}

#' Where each row of the table is among a graph's names
#'
#' Names are matched whatever their case or spacing. Those such as H1 and H2,
#' which are like no row's, leave the order as it is.
#' @param given Character vector or NULL.
#' @inheritParams check_graph
#' @param arg String.
#' @noRd
graph_order <- function(given, table, arg) {
  labels <- hypothesis_labels(table)
  given[is.na(given) | !validEnc(given %||% "")] <- "?"
  ways <- list(labels, table$endpoint, table$arm)
  orders <- c(
    lapply(ways, match, given),
    lapply(lapply(ways, fold_name), match, fold_name(given))
  )
  whole <- Find(function(order) !anyNA(order) && !anyDuplicated(order), orders)
  if (is.null(whole) && any_alike(given, stats::na.omit(unlist(ways)))) {
    absent <- is.na(orders[[4]]) | duplicated(orders[[4]])
    abort_vaxpower(c(
      "The names in {.arg {arg}} must match the endpoints.",
      x = "It lacks {.val {labels[absent]}}.",
      i = "Without names, the order is the table's."
    ), "graph", labels[absent])
  }
  whole %||% seq_along(labels)
}

fold_name <- function(x) {
  tolower(gsub(" ", "", plain_spaces(as.character(x))))
}

# Is a name a label, or does one hold the other? Two letters may by chance.
any_alike <- function(given, labels) {
  given <- fold_name(given)
  labels <- fold_name(labels)
  holds <- function(wholes, parts) {
    any(unlist(lapply(parts[nchar(parts) > 2], grepl, wholes, fixed = TRUE)))
  }
  named <- given[!grepl("^h[0-9]+$", given)]
  any(given %in% labels) || holds(labels, named) || holds(named, labels)
}

check_weight_sum <- function(weights, owner) {
  if (sum(weights) > 1 + 1e-8) {
    abort_vaxpower(c(
      paste("The weights in", owner, "must sum to at most 1."),
      x = "They sum to {format_number(sum(weights), 9)}."
    ), "graph", sum(weights), rlang::env(parent.frame(), weights = weights))
  }
}
