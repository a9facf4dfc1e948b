# The fields of a serotype model, from results or from stated moments.

#' The fields of a model, from results
#' @param cells List from `read_assay()`.
#' @param settings List from `check_assay_settings()`.
#' @noRd
estimated_moments <- function(cells, settings) {
  labels <- cells$labels
  size <- length(labels)
  values <- cell_matrix(cells$number, cells)
  subjects <- sum(rowSums(!is.na(values)) > 0)
  ends <- if (settings$latent) censored_results(cells, settings)
  moments <- .Call(C_log_moments, list(
    lower = ends$lower %||% values, upper = ends$upper, size = size
  ))
  stop_on_status(moments$status)
  cov <- matrix(moments$cov[[1]], size, size, dimnames = list(labels, labels))
  check_variances(diag(cov), settings$latent)
  unpaired <- sum(is.na(cov)) / 2
  cov[is.na(cov)] <- 0
  repaired <- repair_covariance(cov, if (subjects <= size) {
    sprintf("%d subjects are too few for %d serotypes", subjects, size)
  } else if (any(rowSums(is.na(values)) %in% seq_len(size - 1))) {
    "some results are missing"
  } else if (settings$latent) {
    "each pair is fitted apart"
  })
  observed <- lapply(seq_len(size), function(j) {
    result <- sort(unique(values[, j]))
    count <- tabulate(match(values[, j], result), length(result))
    list(result = result, count = count)
  })
  count <- function(chosen) as.double(tabulate(cells$serotype[chosen], size))
  counts <- list(
    n_results = colSums(!is.na(values)), n_missing = colSums(is.na(values)),
    n_below = count(cells$below), n_above = count(ends$above %||% cells$above),
    lowest = vapply(observed, function(seen) seen$result[1], 0)
  )
  said <- replacement_sentences(counts, settings$fraction, settings$latent)
  for (sentence in said) inform_vaxpower("{sentence}")
  list(
    mean = stats::setNames(moments$mean[[1]], labels), cov = repaired$cov,
    counts = counts, n_subjects = as.double(subjects),
    lloq_fraction = settings$fraction, assay = ends$assay,
    observed = stats::setNames(observed, labels),
    fuller_column = cells[["fuller_column"]],
    repairs = c(paste(
      "The covariance was repaired:", format_quantity(unpaired, "pair"),
      "of serotypes had fewer than two subjects in common, and",
      if (unpaired == 1) "was" else "were", "taken to be uncorrelated."
    )[unpaired > 0], repaired$repairs)
  )
}

# Subjects down the side, and serotypes across the top.
cell_matrix <- function(values, cells) {
  laid_out <- matrix(NA_real_, max(cells$subject), length(cells$labels))
  laid_out[cbind(cells$subject, cells$serotype)] <- values
  laid_out
}

check_variances <- function(variances, latent) {
  flat <- is.na(variances) | variances < log_variance_range[1] |
    variances > log_variance_range[2]
  flat <- names(variances)[flat]
  if (length(flat) > 0) {
    abort_vaxpower(c(
      "Each serotype needs at least two different results, to give a variance.",
      x = "{.val {flat}} {?does/do} not have them.",
      i = if (latent) {
        "For the likelihood, one must be within the limits, and two must be more
         than one dilution apart."
      },
      i = "Leave {cli::qty(flat)}{?it/them} out of {.arg data}."
    ), "data")
  }
}

#' The interval in which each true result lies, and the assay that reports it
#' @inheritParams estimated_moments
#' @return A list: the matrices `lower` and `upper`, the model's `assay`, and
#'   which cells are `above` it.
#' @noRd
censored_results <- function(cells, settings) {
  labels <- cells$labels
  serotype <- factor(cells$serotype, seq_along(labels))
  usual <- function(x) unname(vapply(split(x, serotype), commonest, 0))
  dilution <- serotype_values(settings$dilution, labels, "dilution")
  step <- dilution[cells$serotype]
  # The last dilution tested stands for every titre beyond it too.
  above <- cells$above | (cells$number >= cells$uloq) %in% TRUE
  titres <- replace(cells$number, cells$below | above, NA)
  anchor <- usual(titres)
  off <- which(!is_on_series(titres, anchor[cells$serotype], step))
  if (length(off) > 0) abort_off_series(cells, off, anchor, dilution)
  # The first dilution is never rounded, as later titres may be.
  lloq <- usual(cells$lloq)
  anchor <- ifelse(is_on_series(lloq, anchor, dilution) %in% TRUE, lloq, anchor)
  on_series <- function(limit) next_dilution(limit, anchor[serotype], step)
  lower <- ifelse(above, on_series(cells$uloq), cells$number)
  upper <- ifelse(is.na(step), lower, lower * step)
  lower[cells$below] <- 0
  upper[cells$below] <- on_series(cells$lloq)[cells$below]
  upper[above] <- Inf
  list(
    lower = cell_matrix(lower, cells), upper = cell_matrix(upper, cells),
    above = above, assay = new_assay(
      labels, lloq, usual(cells$uloq), dilution, anchor, settings$fraction
    )
  )
}

# The least of the commonest values, or NA if there are none.
commonest <- function(values) {
  distinct <- sort(unique(values))
  distinct[which.max(tabulate(match(values, distinct)))][1]
}

# Titres are rounded, as 28 is for 20 times the root of 2. This share of a
# two-fold step is forgiven.
series_tolerance <- 0.05

steps_from <- function(titre, anchor, dilution) {
  log(titre / anchor) / log(dilution)
}

is_on_series <- function(titre, anchor, dilution) {
  steps <- steps_from(titre, anchor, dilution)
  abs(steps - round(steps)) * log2(dilution) < series_tolerance
}

# The first titre of the series that is not below a limit.
next_dilution <- function(limit, anchor, dilution) {
  moved <- anchor * dilution^ceiling(steps_from(limit, anchor, dilution))
  ifelse(is_on_series(limit, anchor, dilution) %in% FALSE, moved, limit)
}

abort_off_series <- function(cells, off, anchor, dilution) {
  j <- cells$serotype[off[1]]
  off <- off[cells$serotype[off] == j]
  abort_vaxpower(c(
    "With {.arg dilution}, titres must lie on one series.",
    x = "{.val {cells$labels[j]}} has {format_number(cells$number[off[1]])},
         which is not on the {format_number(dilution[j])}-fold series through
         {format_number(anchor[j])}: see {format_rows(cells$row[off])}.",
    i = "For interpolated titres, use {.code censoring = \"likelihood\"} alone.
         Geometric means of duplicates step by the root of the dilution, as in
         {.code dilution = sqrt(2)}."
  ), "dilution", cells$row[off])
}

new_assay <- function(labels, lloq, uloq, dilution, anchor, fraction) {
  list2DF(list(
    serotype = labels, lloq = next_dilution(lloq, anchor, dilution),
    uloq = next_dilution(uloq, anchor, dilution), dilution = dilution,
    anchor = replace(anchor, is.na(dilution), NA), below = fraction * lloq
  ))
}

# One value for each serotype, or NA for each if the argument was not given.
serotype_values <- function(x, labels, arg) {
  absent <- rep(NA_real_, length(labels))
  if (is.null(x)) absent else check_per_serotype(x, labels, arg)
}

#' The fields of a model, from a mean and covariance
#' @param mean,cov,lloq,uloq Any objects: the user's arguments.
#' @inheritParams estimated_moments
#' @noRd
stated_moments <- function(mean, cov, lloq, uloq, settings) {
  moments <- check_moments(mean, cov)
  repaired <- repair_covariance(moments$cov)
  if (isTRUE(repaired$change > 0.05)) {
    abort_vaxpower(c(
      "{.arg cov} is not a covariance matrix: it is far from positive
       definite.",
      x = "A repair would move a correlation by
           {format_number(repaired$change, 2)}; the limit is 0.05."
    ), "cov")
  }
  if (!is.null(settings$dilution) && is.null(lloq)) {
    abort_vaxpower(
      "Without {.arg data}, {.arg dilution} needs {.arg lloq}: the first titre
       of the series.", "lloq"
    )
  }
  fields <- c(moments["mean"], repaired[c("cov", "repairs")])
  if (settings$latent) {
    labels <- names(moments$mean)
    lloq <- serotype_values(lloq, labels, "lloq")
    uloq <- serotype_values(uloq, labels, "uloq")
    check_limit_order(lloq, uloq)
    step <- serotype_values(settings$dilution, labels, "dilution")
    fields$lloq_fraction <- settings$fraction
    fields$assay <- new_assay(labels, lloq, uloq, step, lloq, settings$fraction)
  }
  fields
}

#' @param cov Symmetric double matrix with positive variances.
#' @param cause String or NULL. Why it might need repair.
#' @return A list: `cov`; the largest `change` in a correlation, or NA; and any
#'   sentence that tells of the `repairs`.
#' @noRd
repair_covariance <- function(cov, cause = NULL) {
  found <- .Call(C_repair_covariance, list(cov = cov, size = nrow(cov)))
  stop_on_status(found$status)
  cov[] <- found$cov[[1]]
  list(cov = cov, change = found$change, repairs = paste0(
    "The covariance was not positive definite", sprintf(" (%s)", cause),
    ", so it was repaired. The variances are unchanged, and no correlation ",
    "moved by more than ", format_number(ceiling(found$change * 1e3) / 1e3), "."
  )[!is.na(found$change)])
}
