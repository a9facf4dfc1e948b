# How the hypotheses of power_endpoints() depend on each other: through their
# latent results, their cases and the procedure's graph.

#' The latent result that each row reads, numbered from 1; NA for efficacy
#' @param table Data frame from `check_hypotheses()`.
#' @noRd
latent_variables <- function(table) {
  first <- seq_len(nrow(table))
  shared <- !is.na(table$antigen)
  first[shared] <- match(table$antigen, table$antigen)[shared]
  match(first, unique(first[table$type != "efficacy"]))
}

# Each latent result's antigen, or else its endpoint.
latent_names <- function(table) {
  variable <- latent_variables(table)
  first <- !is.na(variable) & !duplicated(variable)
  ifelse(is.na(table$antigen), table$endpoint, table$antigen)[first]
}

#' Each row's `parent` and `depth`, as C reads them
#' @inheritParams latent_variables
#' @noRd
case_nesting <- function(table) {
  rows <- seq_len(nrow(table))
  parent <- rows
  for (i in which(!is.na(table$within))) {
    parent[i] <- in_row(i, table$endpoint, check_parent(table, i))
  }
  depth <- 0 * rows
  above <- rows
  # After as many steps as there are rows, only a circle has not ended.
  for (step in rows[any(parent != rows)]) {
    depth <- depth + (parent[above] != above)
    above <- parent[above]
  }
  for (i in utils::head(which(parent[above] != above), 1)) {
    in_row(above[i], table$endpoint, abort_vaxpower(
      "Following {.arg within} leads back to this row.", "within"
    ))
  }
  list(parent = parent - 1, depth = depth)
}

check_parent <- function(table, i) {
  others <- which(table$type == "efficacy" & seq_len(nrow(table)) != i)
  parent <- others[match(table$within[i], table$endpoint[others])]
  if (is.na(parent)) {
    abort_vaxpower(c(
      "{.arg within} must name another endpoint of the type {.val efficacy}.",
      x = "It is {.val {table$within[i]}}.",
      spelling_hint(table$within[i], table$endpoint[others])
    ), "within", table$within[i])
  }
  pair <- c(i, parent)
  risks <- list(
    control = table$risk[pair], vaccine = ((1 - table$ve) * table$risk)[pair]
  )
  for (arm in names(risks)) {
    if (risks[[arm]][1] > risks[[arm]][2] * (1 + 1e-12)) {
      abort_vaxpower(c(
        "An endpoint cannot be more common than {.val {table$within[i]}}, which
         it is {.field within}.",
        x = "In the {arm} arm their risks are
             {format_percent(risks[[arm]])}."
      ), if (arm == "control") "risk" else "ve")
    }
  }
  parent
}

#' Check the correlation of the latent results
#' @param correlation Any object.
#' @inheritParams latent_variables
#' @return A list: the `values` to cross, which are NA for a matrix or model,
#'   and that `matrix`, with a row for each latent result.
#' @noRd
check_correlation <- function(correlation, table) {
  if (inherits(correlation, "vaxpower_serotype_model")) {
    correlation <- stats::cov2cor(check_serotype_model(correlation)$cov)
  }
  if (is.data.frame(correlation)) correlation <- labelled_matrix(correlation)
  if (is.matrix(correlation)) {
    matrix <- latent_correlation(check_correlation_matrix(correlation), table)
    return(list(values = NA_real_, matrix = matrix))
  }
  values <- check_number(correlation, from = -1, to = 1)
  count <- length(latent_names(table))
  if (count > 1 && any(values < -1 / (count - 1) - 1e-12)) {
    abort_vaxpower(c(
      "{.arg correlation} must be at least {format_number(-1 / (count - 1), 3)},
       if {count} results all share it.",
      x = "It is {format_code(min(values))}."
    ), "correlation", min(values))
  }
  check_unused(
    any(values != 0) && count == 0, "correlation",
    "on rows of the type {.val efficacy}, which only {.field within} joins"
  )
  list(values = values)
}

# A matrix from a file has its labels in the first column.
labelled_matrix <- function(table) {
  if (ncol(table) != nrow(table) + 1) {
    return(as.matrix(table))
  }
  labels <- as.character(table[[1]])
  `dimnames<-`(as.matrix(table[-1]), list(labels, labels))
}

check_correlation_matrix <- function(x) {
  check_that(
    is.numeric(x) && nrow(x) == ncol(x) && nrow(x) > 0, x,
    "a number, a square numeric matrix or a serotype model", "correlation"
  )
  labels <- colnames(x) %||% rownames(x)
  if (!is.null(rownames(x)) && setequal(rownames(x), labels)) {
    x <- x[match(labels, rownames(x)), , drop = FALSE]
  }
  tolerance <- 1e-8
  check_cells(is.finite(x) & abs(x) <= 1 + tolerance, x, "from -1 to 1")
  check_cells(row(x) != col(x) | x > 1 - tolerance, x, "1 on its diagonal")
  check_cells(abs(x - t(x)) <= tolerance, x, "symmetric")
  `dimnames<-`((x + t(x)) / 2, if (!is.null(labels)) list(labels, labels))
}

check_cells <- function(valid, x, wanted, arg = "correlation") {
  at <- which(!valid, arr.ind = TRUE)
  if (nrow(at) > 0) {
    abort_vaxpower(c(
      "{.arg {arg}} must be {wanted}.",
      x = "Row {at[1, 1]}, column {at[1, 2]} is
           {describe_value(x[at[1, 1], at[1, 2]])}."
    ), arg)
  }
}

# Each endpoint's row in a matrix that is by latent result or by endpoint, and
# by name if it has names. NULL if it is neither.
correlation_rows <- function(x, table) {
  variable <- latent_variables(table)
  labels <- latent_names(table)
  measured <- !is.na(variable)
  given <- colnames(x)
  if (is.null(given)) {
    layouts <- list(
      variable, seq_along(variable), replace(cumsum(measured), !measured, NA)
    )
    layouts[[match(nrow(x), c(length(labels), nrow(table), sum(measured)))]]
  } else if (all(labels %in% given) && !anyDuplicated(labels)) {
    match(ifelse(measured, labels[variable], table$endpoint), given)
  } else if (all(table$endpoint[measured] %in% given)) {
    match(table$endpoint, given)
  }
}

latent_correlation <- function(x, table) {
  variable <- latent_variables(table)
  labels <- latent_names(table)
  measured <- which(!is.na(variable))
  given <- colnames(x)
  place <- correlation_rows(x, table)
  if (is.null(place) || anyDuplicated(given)) {
    abort_vaxpower(c(
      "{.arg correlation} must have one row and column for each antigen, or for
       each endpoint.",
      x = if (is.null(given)) "It has {nrow(x)}." else "It has {.val {given}}.",
      i = "The latent results are {.val {labels}}."
    ), "correlation")
  }
  first <- place[match(seq_along(labels), variable)]
  latent <- x[first, first, drop = FALSE]
  dimnames(latent) <- list(labels, labels)
  implied <- x
  counted <- stats::na.omit(place[is.na(variable)])
  implied[counted, ] <- implied[, counted] <- 0
  implied[place[measured], place[measured]] <-
    latent[variable[measured], variable[measured]]
  check_cells(
    abs(x - implied) <= 1e-8 | row(x) == col(x), x,
    "1 between rows that share an antigen, which agree in all else, and 0 for
     efficacy"
  )
  latent
}

#' The packed factor of a correlation, or NULL if results are independent
#' @param value Number, or NA for the matrix.
#' @param matrix Numeric matrix or NULL.
#' @param count Whole number of latent results.
#' @noRd
correlation_factor <- function(value, matrix, count) {
  if (!is.na(value)) matrix <- base::matrix(value, count, count)
  if (all(matrix[lower.tri(matrix)] == 0)) {
    return(NULL)
  }
  # Shrinking a little lets a correlation of 1 through.
  matrix <- matrix * (1 - 1e-8)
  diag(matrix) <- 1
  normal_factor(matrix) %||% abort_vaxpower(c(
    "{.arg correlation} is not a correlation matrix: it is not positive
     semi-definite.",
    i = "No results can have all of these correlations at once."
  ), "correlation")
}

#' Check a graph, and put it in the order of the table
#' @param graph Any object.
#' @param labels Character vector of endpoints.
#' @return A list of `hypotheses` and `transitions`, named by endpoint.
#' @noRd
check_graph <- function(graph, labels) {
  check_that(
    is.list(graph) && all(c("hypotheses", "transitions") %in% names(graph)),
    graph, "a list of `hypotheses` (the weights) and `transitions` (a matrix)"
  )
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
  check_that(
    is.matrix(edges) && is.numeric(edges) && all(dim(edges) == count), edges,
    sprintf("a numeric matrix, %s by %s", count, count), args[2]
  )
  order <- graph_order(names(weights), labels, args[1])
  sides <- lapply(1:2, function(side) {
    graph_order(dimnames(edges)[[side]] %||% names(weights), labels, args[2])
  })
  check_cells(
    is.finite(edges) & edges >= 0 & edges <= 1, edges, "from 0 to 1", args[2]
  )
  edges <- matrix(
    as.double(edges[sides[[1]], sides[[2]]]), count,
    dimnames = list(labels, labels)
  )
  check_cells(
    row(edges) != col(edges) | edges == 0, edges, "0 on its diagonal", args[2]
  )
  check_weight_sums(sum(weights), rowSums(edges))
  weights <- stats::setNames(weights[order], labels)
  list(hypotheses = weights, transitions = edges)
}

# Names such as H1 and H2, which are no endpoint's, leave the order as it is.
graph_order <- function(given, labels, arg) {
  if (!any(given %in% labels)) {
    return(seq_along(labels))
  }
  absent <- setdiff(labels, given)
  if (length(absent) > 0) {
    abort_vaxpower(c(
      "The names in {.arg {arg}} must match the endpoints.",
      x = "It lacks {.val {absent}}."
    ), "graph")
  }
  match(labels, given)
}

check_weight_sums <- function(total, passed_on) {
  most <- 1 + 1e-8
  if (total > most) {
    abort_vaxpower(c(
      "The weights in {.arg graph$hypotheses} must sum to at most 1.",
      x = "They sum to {format_number(total, 9)}."
    ), "graph", total)
  }
  row <- which(passed_on > most)[1]
  if (!is.na(row)) {
    abort_vaxpower(c(
      "The weights in each row of {.arg graph$transitions} must sum to at most
       1.",
      x = "Row {row} ({.val {names(row)}}) sums to
           {format_number(passed_on[row], 9)}."
    ), "graph")
  }
}
