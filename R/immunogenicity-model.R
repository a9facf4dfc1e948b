#' Model the antibody levels of several serotypes
#'
#' Describes one arm's log concentrations or titres as multivariate normal, for
#' [power_serotypes()]. Give either subject-level `data` from one arm and one
#' visit of an earlier study, or a `mean` and `cov`.
#'
#' @section Assay results:
#' Results are on their original scale, as numbers, text or a factor.
#'
#' | Result | Treated as |
#' | --- | --- |
#' | `NA`, `""`, `"NA"`, `"."`, or no row | Missing |
#' | `"<0.15"` | `lloq_fraction` times the larger of 0.15 and any `lloq` |
#' | A number below `lloq` | `lloq_fraction` times `lloq` |
#' | `"BLQ"`, `"BLOQ"`, `"<LOQ"`, `"<LLOQ"` | The same; `lloq` is needed |
#' | `">100"` | 100 |
#' | Zero, negative, infinite or other text | An error that names the rows |
#'
#' A message counts the results that were replaced. Rows are named by their
#' position in `data`. A number equal to `lloq` is kept, so titres already
#' recorded at a floor of 4, which is half a first dilution of 8, need no
#' `lloq`.
#'
#' @section Estimation and repair:
#' Each mean and variance uses all of that serotype's results, and each
#' covariance all the subjects who have both, as in
#' `cov(use = "pairwise.complete.obs")`. This assumes that results are missing
#' completely at random. A pair with fewer than two such subjects is taken to be
#' uncorrelated, with a warning.
#'
#' With missing results, or no more subjects than serotypes, the covariance may
#' not be positive definite. It is then repaired, with a warning: the
#' eigenvalues of the correlation matrix are raised to 1e-6 and the matrix is
#' rescaled (Rebonato and Jaeckel, 2000). Means and variances do not change, so
#' nor does any single serotype's power. A `cov` that you give is repaired in
#' the same way if no correlation moves by more than 0.05, as after rounding,
#' and is otherwise refused.
#'
#' @section Limits:
#' A model holds up to 200 serotypes. Where many results lie below the limit of
#' quantitation, the normal distribution fits poorly, and its responder rates
#' may differ from those observed. [power_serotypes()] takes a model as known:
#' it does not allow for the sampling error of a small earlier study.
#'
#' @param data Data frame. Long, with a row for each subject and serotype, or
#'   wide, with a row for each subject and a column for each serotype.
#' @param id String. The column that identifies subjects. It is optional for
#'   wide data, and defaults to a column called `id`.
#' @param serotype String. The column of serotype names in long data. Omit it
#'   for wide data.
#' @param value For long data, a string: the column of results. For wide data, a
#'   character vector of the serotypes' columns; by default, all but `id`.
#'   That default refuses columns with names such as `age`, `visit` or
#'   `subject`, and a message names any other that does not look like a
#'   serotype.
#' @param lloq Numeric. The lower limit of quantitation: one value, or one for
#'   each serotype, matched by name if it has names. For long data it may
#'   instead be a string that names a column.
#' @param ... Must be empty.
#' @param mean Numeric vector. Means of the natural logs, named by serotype.
#' @param cov Numeric matrix. Covariance of the natural logs. If it and `mean`
#'   both have names, they are matched.
#' @param lloq_fraction Numeric, above 0 and at most 1. The share of the limit
#'   that stands in for a result below it.
#' @return A list of class `vaxpower_serotype_model`, which is plain data:
#' * `mean`, `cov`: on the natural-log scale, named by serotype.
#' * `serotypes`: a data frame with `serotype`, the geometric mean `gmc` and
#'   `sd_log`. From `data`, it also has the counts `n_results`, `n_missing`,
#'   `n_below` and `n_above`, and the `lowest` result.
#' * `n_subjects`: subjects with a result, or `NA` without `data`.
#' * `repairs`: a sentence for each repair of the covariance.
#' * `lloq_fraction`, `format_version`.
#'
#' `as.data.frame()` gives `serotypes`.
#' @references
#' Rebonato R, Jaeckel P (2000). The most general methodology for creating a
#' valid correlation matrix for risk management and option pricing purposes.
#' *Journal of Risk* 2(2), 17-27.
#' @seealso [power_serotypes()], [plot.vaxpower_serotype_model()],
#'   [pneumococcal_igg].
#' @examples
#' serotype_model(pneumococcal_igg, "id", "serotype", "igg")
#'
#' # From published summaries: geometric means, log SDs and one correlation
#' sd <- c(1.1, 1.5, 0.9)
#' serotype_model(
#'   mean = log(c("4" = 1.8, "6B" = 0.9, "19F" = 2.6)),
#'   cov = outer(sd, sd) * (0.4 + 0.6 * diag(3))
#' )
#' @export
serotype_model <- function(data = NULL, id = NULL, serotype = NULL,
                           value = NULL, lloq = NULL, ..., mean = NULL,
                           cov = NULL, lloq_fraction = 0.5) {
  check_dots(...)
  call <- record_call("serotype_model")
  source <- check_exclusive(data = data, mean = mean)
  check_exclusive(data = data, cov = cov)
  if (is.null(source)) {
    abort_vaxpower(
      "Give either {.arg data}, or both {.arg mean} and {.arg cov}.", "data"
    )
  }
  if (source == "data") {
    fraction <- check_number(
      lloq_fraction,
      above = 0, to = 1, single = TRUE, share = TRUE
    )
    assay <- read_assay(data, id, serotype, value, lloq, unname(fraction))
    fields <- estimated_moments(assay)
  } else {
    for (arg in intersect(names(call), assay_arguments)) {
      check_unused(!is.null(call[[arg]]), arg, "without {.arg data}")
    }
    fields <- stated_moments(mean, cov)
  }
  new_serotype_model(fields, call)
}

#' @export
as.data.frame.vaxpower_serotype_model <- function(x, ...) {
  view <- serotype_model_view(x)
  list2DF(view[setdiff(names(view), c("low", "high", "correlation"))])
}

assay_arguments <- c("id", "serotype", "value", "lloq", "lloq_fraction")
serotype_limit <- 200

# Variances of logs. Below the first, results differ only by rounding error.
log_variance_range <- c(1e-12, 1e6)

#' What a model's moments say of each serotype
#' @param moments List with `mean` and `cov`.
#' @return A list: `serotype`, `gmc`, `sd_log`; `low` and `high`, which hold 95%
#'   of subjects; and the `correlation` matrix.
#' @noRd
serotype_summary <- function(moments) {
  found <- .Call(C_lognormal_summary, moments[c("mean", "cov")])
  found$correlation <- matrix(found$correlation, length(moments$mean))
  c(list(serotype = names(moments$mean)), found)
}

new_serotype_model <- function(fields, call) {
  summary <- serotype_summary(fields)[c("serotype", "gmc", "sd_log")]
  model <- new_object(list(
    mean = fields$mean, cov = fields$cov,
    serotypes = list2DF(c(summary, fields[["counts"]])),
    n_subjects = fields[["n_subjects"]] %||% NA_real_,
    lloq_fraction = fields[["lloq_fraction"]] %||% NA_real_,
    repairs = as.character(fields[["repairs"]]), format_version = 1L
  ), "vaxpower_serotype_model", call)
  attr(model, "origin")$hash <- moments_hash(model)
  for (repair in model$repairs) warn_vaxpower("{repair}")
  model
}

moments_hash <- function(model) {
  table_hash(list(unname(model$mean), c(model$cov), paste(names(model$mean))))
}

#' Record a model by its values if they were edited after it was made
#' @param call Call from `record_call()`.
#' @param ... Checked models, named by argument.
#' @noRd
record_edited_models <- function(call, ...) {
  models <- list(...)
  for (arg in intersect(names(models), names(call))) {
    model <- models[[arg]]
    if (!identical(attr(model, "origin")$hash, moments_hash(model))) {
      call[[arg]] <- call("serotype_model", mean = model$mean, cov = model$cov)
    }
  }
  call
}

#' The fields of a model, from results
#' @param assay List from `read_assay()`.
#' @noRd
estimated_moments <- function(assay) {
  labels <- colnames(assay$values)
  size <- length(labels)
  moments <- .Call(
    C_log_moments, list(values = assay$values, size = as.double(size))
  )
  cov <- matrix(moments$cov, size, size, dimnames = list(labels, labels))
  flat <- labels[is.na(diag(cov)) | diag(cov) < log_variance_range[1]]
  if (length(flat) > 0) {
    abort_vaxpower(c(
      "Each serotype needs at least two different results, to give a variance.",
      x = "{.val {flat}} {?does/do} not have them.",
      i = "Leave {cli::qty(flat)}{?it/them} out of {.arg data}."
    ), "data")
  }
  unpaired <- sum(is.na(cov)) / 2
  cov[is.na(cov)] <- 0
  repaired <- repair_covariance(cov)
  subjects <- nrow(assay$values)
  announce_replacements(assay)
  list(
    mean = stats::setNames(moments$mean, labels), cov = repaired$cov,
    counts = assay$counts, n_subjects = as.double(subjects),
    lloq_fraction = assay$fraction,
    repairs = c(
      unpaired_sentence(unpaired),
      repair_sentence(repaired$change, if (subjects <= size) {
        sprintf("%s subjects are too few for %s serotypes", subjects, size)
      } else if (anyNA(assay$values)) {
        "some results are missing"
      })
    )
  )
}

#' The fields of a model, from a mean and covariance
#' @param mean,cov Any objects: the user's arguments.
#' @noRd
stated_moments <- function(mean, cov) {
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
  list(
    mean = moments$mean, cov = repaired$cov,
    repairs = repair_sentence(repaired$change)
  )
}

#' @param cov Symmetric double matrix with positive variances.
#' @return A list: `cov`, and the largest `change` in a correlation, or NaN.
#' @noRd
repair_covariance <- function(cov) {
  found <- .Call(
    C_repair_covariance, list(cov = cov, size = as.double(nrow(cov)))
  )
  stop_on_status(found$status)
  cov[] <- found$cov
  list(cov = cov, change = found$change)
}

repair_sentence <- function(change, cause = NULL) {
  if (!is.na(change)) {
    paste0(
      "The covariance was not positive definite",
      if (!is.null(cause)) paste0(" (", cause, ")"),
      ", so it was repaired. The variances are unchanged, and no correlation ",
      "moved by more than ", format_number(ceiling(change * 1e3) / 1e3), "."
    )
  }
}

unpaired_sentence <- function(pairs) {
  if (pairs > 0) {
    cli::pluralize(
      "The covariance was repaired: {pairs} pair{?s} of serotypes had fewer ",
      "than two subjects in common, and {?was/were} taken to be uncorrelated."
    )
  }
}
