# How the hypotheses of power_endpoints() depend on each other: through their
# latent results, their cases and their controls. A `table` is a data frame
# from check_hypotheses().

# The latent result that each row reads, numbered from 1; NA for efficacy.
latent_variables <- function(table) {
  first <- match(table$endpoint, table$endpoint)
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

# Check that each hypothesis is given once, and that arms can share controls.
check_vaccine_arms <- function(table) {
  labels <- hypothesis_labels(table)
  arms <- unique(table$arm)
  check_rows(
    is.na(table$arm) & length(arms) > 1, table, "arm",
    "It is missing. If one row names its vaccine arm, all must."
  )
  check_rows(
    match(table$arm, arms) > 20, table, "arm", "The limit is 20 vaccine arms."
  )
  check_rows(
    table$type == "lots" & length(arms) > 1, table, "arm",
    "Lots can be compared only in a trial with one vaccine arm."
  )
  again <- which(duplicated(labels))[1]
  if (!is.na(again)) {
    abort_vaxpower(c(
      "Each label in column {.field endpoint} of {.arg endpoints} must be
       different, unless its {.field arm} is.",
      x = "Row {again} repeats {.val {labels[again]}}, from row
           {match(labels[again], labels)}."
    ), "endpoints", labels[again])
  }
  controls <- table[c("type", "antigen", "within", "p_control", "risk")]
  controls$sd_log <- signif(log(table$log_base) * ifelse(
    is.na(table$sd_log_control), table$sd_log, table$sd_log_control
  ), 10)
  controlled <- has_controls(table)
  first <- match(table$endpoint, table$endpoint)
  for (name in names(controls)) {
    value <- match(controls[[name]], controls[[name]])
    matters <- controlled | name %in% c("type", "antigen")
    check_rows(matters & value != value[first], table, name, c(
      "It differs from that of the same endpoint in another arm.",
      i = "The arms share their controls, so the endpoint has one distribution
           there.",
      i = if (name == "sd_log") {
        "If only the vaccinees differ, give {.field sd_log_control}."
      }
    ))
  }
  table
}

has_controls <- function(table) {
  !table$type %in% c("lots", "one_arm") & !table$paired %in% TRUE &
    is.na(table$discordant)
}

# Each row's `parent` and `depth`, as C reads them.
case_nesting <- function(table) {
  rows <- seq_len(nrow(table))
  parent <- rows
  for (i in which(!is.na(table$within))) {
    parent[i] <- in_row(i, table$endpoint[i], check_parent(table, i))
  }
  depth <- 0 * rows
  above <- rows
  # After as many steps as there are rows, only a circle has not ended.
  for (step in rows[any(parent != rows)]) {
    depth <- depth + (parent[above] != above)
    above <- parent[above]
  }
  check_rows(
    rows %in% above & parent != rows, table, "within",
    "Following {.arg within} leads back to this row."
  )
  list(parent = parent - 1, depth = depth)
}

check_parent <- function(table, i) {
  others <- which(table$type == "efficacy" & table$arm %in% table$arm[i])
  others <- setdiff(others, i)
  parent <- others[match(table$within[i], table$endpoint[others])]
  if (is.na(parent)) {
    abort_vaxpower(c(
      "{.arg within} must name another endpoint of the type {.val efficacy}, in
       the same arm.",
      x = "It is {.val {table$within[i]}}.",
      spelling_hint(table$within[i], table$endpoint[others])
    ), "within", table$within[i])
  }
  risks <- cbind(control = 1, vaccine = 1 - table$ve) * table$risk
  for (arm in colnames(risks)[risks[i, ] > risks[parent, ] * (1 + 1e-12)]) {
    abort_vaxpower(c(
      "An endpoint cannot be more common than {.val {table$within[i]}}, which
       it is {.field within}.",
      x = "In the {arm} arm their risks are
           {format_percent(risks[c(i, parent), arm])}."
    ), if (arm == "control") "risk" else "ve")
  }
  parent
}

#' Check the correlation of the latent results
#' @param correlation Any object.
#' @param table Data frame.
#' @return A list: the `values` to cross, which are NA for a matrix or model,
#'   and that `matrix`, with a row for each latent result.
#' @noRd
check_correlation <- function(correlation, table) {
  table <- table[!duplicated(table$endpoint), ]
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

# The matrix by latent result, from one that is by latent result or by endpoint,
# and by name if it has names.
latent_correlation <- function(x, table) {
  variable <- latent_variables(table)
  labels <- latent_names(table)
  measured <- !is.na(variable)
  given <- colnames(x)
  place <- if (is.null(given)) {
    layouts <- list(
      variable, seq_along(variable), replace(cumsum(measured), !measured, NA)
    )
    layouts[[match(nrow(x), c(length(labels), nrow(table), sum(measured)))]]
  } else if (all(labels %in% given) && !anyDuplicated(labels)) {
    match(ifelse(measured, labels[variable], table$endpoint), given)
  } else if (all(table$endpoint[measured] %in% given)) {
    match(table$endpoint, given)
  }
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
  counted <- stats::na.omit(place[!measured])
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

# The packed factor of a correlation matrix, or NULL if results are independent.
correlation_factor <- function(matrix) {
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
