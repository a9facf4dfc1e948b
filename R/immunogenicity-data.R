#' Simulated pneumococcal IgG concentrations
#'
#' Simulated results for 13 serotypes in 250 infants of one control arm, laid
#' out as a laboratory reports them. They come from no real study, and must not
#' be used to size one.
#'
#' @format A data frame with 3,250 rows, one for each subject and serotype:
#' * `id`: character. The subject.
#' * `serotype`: character, such as `"6B"`.
#' * `igg`: character. The concentration in micrograms per mL, `"<0.15"` below
#'   the limit of quantitation, or `NA` if missing.
#' @source Drawn from a multivariate lognormal distribution with invented
#'   parameters, by `data-raw/pneumococcal_igg.R` in the package's repository.
#' @seealso [serotype_model()].
#' @examples
#' head(pneumococcal_igg, 13)
#' @docType data
#' @concept immunogenicity
#' @keywords datasets
#' @usage pneumococcal_igg
#' @name pneumococcal_igg
NULL
