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
#' | A code that SPSS declares missing | Missing |
#' | `"1:40"`, `"1/40"` | 40 |
#' | `"<0.15"`, `"<1:10"` | Below the larger of that number and any `lloq` |
#' | A number below `lloq`, including 0 | Below `lloq` |
#' | `"BLQ"`, `"<LLOQ"`, `"<LOD"`, `"Negative"` and the like | The same |
#' | `">100"` | Above the smaller of that number and any `uloq` |
#' | A number above `uloq`, `">ULOQ"` or `"ALQ"` | Above `uloq` |
#' | Negative, infinite or other text | An error that names the rows |
#'
#' Zeros and words need their limit to be given. A message counts the results
#' beyond a limit. Rows are named by their position in `data`. A number equal to
#' `lloq` is within the limits, so titres recorded at a floor of 4, which is
#' half a first dilution of 8, take `lloq = 8`.
#'
#' @section SDTM and ADaM data:
#' If `serotype` is not given, data with `USUBJID` and one of `PARAMCD`,
#' `ISTESTCD` and `LBTESTCD` are read as long. In ADaM the result is `AVAL`, or
#' `AVALC` if that holds the same results and no fewer. In SDTM it is the fuller
#' of `--STRESC` and `--STRESN`. Limits come from `--LLOQ` and `--ULOQ`, and
#' antigens from any `ISBDAGNT`. A message names the columns, and each argument
#' overrules it. Where a column of text is blank, the result comes from the
#' column of numbers beside it. Keep the rows of one arm and one visit.
#'
#' A `--STRESC` beside `AVAL` shows which results are censored, though with
#' `censoring = "half"` an `AVAL` imputed by another rule stays. If `AVAL` is
#' derived from it, as a fold rise is, neither it nor the limits are used.
#'
#' A serotype is refused if its results have several units in `AVALU`,
#' `--STRESU` or a column called `unit`.
#'
#' @section Censoring:
#' With `censoring = "half"`, a result below the limit becomes `lloq_fraction`
#' times that limit, and one above the upper limit becomes that limit. The model
#' describes those reported values.
#'
#' With `"likelihood"`, the model describes the true results, and a result at
#' `uloq` is censored too. With `dilution`, a titre is the last dilution that
#' was positive: 40 in a two-fold series means from 40 to below 80. The true
#' geometric mean is then above that of the reported titres.
#'
#' Such a model keeps its assay, and [power_serotypes()] simulates what that
#' would report. Where limits differ between rows, it keeps the commonest.
#'
#' @section Estimation and repair:
#' Each estimate uses all the results that it can, which assumes that they are
#' missing completely at random. A covariance that is not positive definite is
#' repaired, with a warning. A `cov` that you give is repaired if no correlation
#' moves by more than 0.05, as after rounding, and is otherwise refused.
#' `vignette("methods")` has the estimates and the repair.
#'
#' @section Cautions:
#' The model's share of results at or above `threshold` is printed beside the
#' share observed. Without `threshold`, they are compared where they differ
#' most. A caution, which passes to [power_serotypes()], is given when, for a
#' serotype:
#'
#' * the shares differ by over 5 percentage points, and by more than chance
#'   explains at about the 5% level over all serotypes;
#' * without `dilution`, results are often tied, and nine in ten lie on a
#'   series;
#' * over a fifth share the lowest value, and none is marked as below a limit;
#' * over a fifth of results are missing, or any are while another column shows
#'   them to be censored, as `ISSTRESC` does for `ISSTRESN`; or
#' * over a fifth are beyond a limit, or four fifths with the likelihood.
#'
#' If blanks stand for results below the limit, write them as `"<LLOQ"` and give
#' `lloq`. If the lowest value does, give `lloq` and the likelihood.
#'
#' @section Limits:
#' A model holds up to 200 serotypes. [power_serotypes()] takes a model as
#' known: it does not allow for the sampling error of a small earlier study.
#'
#' @param data Data frame. Long, with a row for each subject and serotype, or
#'   wide, with a row for each subject and a column for each serotype.
#' @param id Character vector. The columns that identify subjects. It is
#'   optional for wide data, and defaults to a column called `id`.
#' @param serotype Character vector. The column of serotype names in long data,
#'   or several to be joined. Omit it for wide data.
#' @param value For long data, a string: the column of results. For wide data, a
#'   character vector of the serotypes' columns; by default, all but `id`.
#'   That default refuses columns with names such as `age`, `visit` or
#'   `subject`, and a message names any other that does not look like a
#'   serotype.
#' @param lloq,uloq Numeric. The lower and upper limits of quantitation: one
#'   value, or one for each serotype, matched by name if it has names. For long
#'   data each may instead be a string that names a column. With `mean` and
#'   `cov`, they need `censoring = "likelihood"` or `dilution`.
#' @param ... Must be empty.
#' @param mean Numeric vector. Means of the natural logs, named by serotype.
#' @param cov Numeric matrix. Covariance of the natural logs. If it and `mean`
#'   both have names, they are matched.
#' @param lloq_fraction Numeric, above 0 and at most 1. The share of the limit
#'   that stands in for a result below it.
#' @param censoring String: `"half"` or `"likelihood"`. See Censoring.
#' @param dilution Numeric, from 1.1 to 100. The step of a dilution series, such
#'   as 2: one value, or one for each serotype. It implies `"likelihood"`.
#' @param threshold Numeric. The result at which to show the share of
#'   responders: one value, or one for each serotype.
#' @return A list of class `vaxpower_serotype_model`, which is plain data:
#' * `mean`, `cov`: on the natural-log scale, named by serotype.
#' * `serotypes`: a data frame with `serotype`, the geometric mean `gmc` and
#'   `sd_log`. From `data`, it also has the counts `n_results`, `n_missing`,
#'   `n_below` and `n_above`, and the `lowest` result. At `threshold` it has
#'   `share_observed` and `share_modelled`.
#' * `assay`, with the likelihood: a data frame with each serotype's `lloq`,
#'   `uloq`, `dilution`, a titre on the series (`anchor`), and the value that is
#'   reported `below` the limit.
#' * `observed`: each serotype's distinct results, and their counts.
#' * `n_subjects`: subjects with a result, or `NA` without `data`.
#' * `repairs`: a sentence for each repair of the covariance.
#' * `advice`, with a caution: any change to the call that removes it.
#' * `censoring`, `lloq_fraction`, `format_version`.
#'
#' `as.data.frame()` gives `serotypes`.
#' @seealso [power_serotypes()], [plot.vaxpower_serotype_model()],
#'   [pneumococcal_igg].
#' @examples
#' serotype_model(pneumococcal_igg, "id", "serotype", "igg")
#'
#' # Titres from a two-fold series
#' titres <- data.frame(H1N1 = rep(
#'   c("<1:10", "1:10", "1:20", "1:40", "1:80", "1:160", "1:320"),
#'   c(9, 6, 10, 14, 11, 6, 4)
#' ))
#' serotype_model(titres, dilution = 2, threshold = 40)
#'
#' # From published summaries: geometric means, log SDs and one correlation
#' sd <- c(1.1, 1.5, 0.9)
#' serotype_model(
#'   mean = log(c("4" = 1.8, "6B" = 0.9, "19F" = 2.6)),
#'   cov = outer(sd, sd) * (0.4 + 0.6 * diag(3))
#' )
#' @concept immunogenicity
#' @export
serotype_model <- function(data = NULL, id = NULL, serotype = NULL,
                           value = NULL, lloq = NULL, ..., mean = NULL,
                           cov = NULL, lloq_fraction = 0.5, censoring = "half",
                           dilution = NULL, uloq = NULL, threshold = NULL) {
  check_dots(...)
  call <- record_call("serotype_model")
  source <- check_exclusive(data = data, mean = mean)
  check_exclusive(data = data, cov = cov)
  if (is.null(source)) {
    abort_vaxpower(
      "Give either {.arg data}, or both {.arg mean} and {.arg cov}.", "data"
    )
  }
  settings <- check_assay_settings(
    censoring, dilution, lloq_fraction, !missing(censoring)
  )
  if (source == "data") {
    columns <- list(
      id = id, serotype = serotype, value = value, lloq = lloq, uloq = uloq
    )
    cells <- read_assay(data, columns, settings)
    fields <- estimated_moments(cells, settings)
  } else {
    given <- function(args) Filter(function(arg) !is.null(call[[arg]]), args)
    for (arg in given(c("id", "serotype", "value"))) {
      check_unused(TRUE, arg, "without {.arg data}")
    }
    for (arg in given(c("lloq", "uloq", "lloq_fraction"))) {
      check_unused(!settings$latent, arg, "without {.arg data}, unless
        {.arg censoring} is {.val likelihood}")
    }
    fields <- stated_moments(mean, cov, lloq, uloq, settings)
  }
  if (!is.null(threshold)) {
    fields$threshold <- check_per_serotype(threshold, names(fields$mean))
  }
  model <- serotype_model_fields(fields)
  if (source == "data" && length(model_findings(model)) > 0) {
    model$advice <- model_advice(model, changed_call(call, list(data = data)))
  }
  new_object(model, "vaxpower_serotype_model", call)
}

#' @inheritParams serotype_model
#' @param chosen Flag. Did the user give `censoring`?
#' @return A list: `fraction`, `dilution`, and whether the model is `latent`.
#' @noRd
check_assay_settings <- function(censoring, dilution, lloq_fraction, chosen) {
  censoring <- check_choice(censoring, c("half", "likelihood"))
  dilution <- check_number(dilution, from = 1.1, to = 100, optional = TRUE)
  if (!is.null(dilution) && chosen && censoring == "half") {
    abort_vaxpower(c(
      "{.arg dilution} needs the likelihood, but {.arg censoring} is
       {.val half}.",
      i = "Leave out one of them."
    ), "censoring", censoring)
  }
  list(
    fraction = check_lloq_fraction(lloq_fraction), dilution = dilution,
    latent = censoring == "likelihood" || !is.null(dilution)
  )
}

#' @export
as.data.frame.vaxpower_serotype_model <- function(x, ...) {
  view <- serotype_model_view(x)
  list2DF(view[setdiff(names(view), c("low", "high", "correlation"))])
}

# A model with an assay is in format 2, since version 0.1.0 would ignore that.
serotype_model_format <- 2L
serotype_limit <- 200

# Variances of logs. Below the first, results differ only by rounding error.
log_variance_range <- c(1e-12, 1e6)

#' What a model's moments say of each serotype
#' @param moments List with `mean` and `cov`.
#' @return A list: `serotype`, `gmc`, `sd_log`; `low` and `high`, which hold 95%
#'   of subjects; and the `correlation` matrix.
#' @noRd
serotype_summary <- function(moments) {
  mean <- unname(moments$mean)
  sd <- sqrt(unname(diag(moments$cov)))
  list(
    serotype = names(moments$mean), gmc = exp(mean), sd_log = sd,
    low = stats::qlnorm(0.025, mean, sd), high = stats::qlnorm(0.975, mean, sd),
    correlation = pmin(pmax(unname(moments$cov) / sqrt(sd^2 %o% sd^2), -1), 1)
  )
}

serotype_model_fields <- function(fields) {
  from_data <- !is.null(fields[["observed"]])
  latent <- !is.null(fields[["assay"]])
  columns <- c(
    serotype_summary(fields)[c("serotype", "gmc", "sd_log")],
    fields[["counts"]],
    if (from_data || !is.null(fields[["threshold"]])) {
      responder_columns(fields, fields[["threshold"]])
    }
  )
  if (from_data && all(is.na(fields[["assay"]]$dilution))) {
    steps <- unname(vapply(fields$observed, apparent_dilution, 0))
    if (!all(is.na(steps))) columns$apparent_dilution <- steps
  }
  model <- list(
    mean = fields$mean, cov = fields$cov,
    serotypes = list2DF(columns[!are_null(columns)]),
    n_subjects = fields[["n_subjects"]] %||% NA_real_,
    lloq_fraction = fields[["lloq_fraction"]] %||% NA_real_,
    repairs = as.character(fields[["repairs"]]),
    format_version = if (latent) serotype_model_format else 1L,
    censoring = if (latent) "likelihood" else "half"
  )
  for (repair in model$repairs) warn_vaxpower("{repair}")
  optional <- c("assay", "observed", "threshold", "fuller_column")
  c(model, Filter(length, fields[optional]))
}

assay_columns <- c("lloq", "uloq", "dilution", "anchor", "below")

#' The checked assay of a model of true results, in the order of its means
#' @param model Model, which may have been edited.
#' @return A data frame, or NULL if the model describes reported values.
#' @noRd
model_assay <- function(model) {
  assay <- model[["assay"]]
  if (is.null(assay)) {
    return(NULL)
  }
  check_that(
    is.data.frame(assay) && all(c("serotype", assay_columns) %in% names(assay)),
    assay, "the table that serotype_model() made", "model$assay"
  )
  labels <- names(model$mean) %||% assay$serotype
  rows <- match(labels, assay$serotype)
  numbers <- Map(function(column, name) {
    check_positive(column, allow_na = TRUE, arg = paste0("assay$", name))[rows]
  }, assay[assay_columns], assay_columns)
  sound <- !anyNA(rows) && length(rows) == length(model$mean) && all(
    numbers$lloq < numbers$uloq, numbers$dilution >= 1.1,
    numbers$below <= numbers$lloq, is.na(numbers$below) == is.na(numbers$lloq),
    is.na(numbers$dilution) | !is.na(numbers$anchor),
    na.rm = TRUE
  )
  if (!sound) {
    abort_vaxpower(c(
      "The model's {.field assay} no longer fits it.",
      i = "Make it again with {.fn serotype_model}, from {.arg mean},
           {.arg cov} and the assay's limits."
    ), "model")
  }
  list2DF(c(list(serotype = labels), numbers))
}

#' Record a model by its values if they were edited after it was made
#' @param call Call from `record_call()`.
#' @param ... Checked models, named by argument.
#' @noRd
record_edited_models <- function(call, ...) {
  models <- list(...)
  for (arg in intersect(names(models), names(call))) {
    model <- models[[arg]]
    if (is_edited(model)) {
      made <- call("serotype_model", mean = model$mean, cov = model$cov)
      if (!is.null(model[["assay"]])) {
        assay <- recorded_list(list(assay = model$assay), arg)
        made <- call("modifyList", made, assay)
      }
      call[[arg]] <- made
    }
  }
  call
}
