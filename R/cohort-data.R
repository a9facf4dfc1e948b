#' Simulated visits of a malaria cohort
#'
#' Simulated data, for examples only: no row describes a real child. 330
#' unvaccinated children aged 3 months to 20 years are followed through one or
#' two malaria seasons of 23 weeks, 200 in each, and a few leave early. Illness
#' peaks at about age 2.5. The schedule imitates a cohort in Mali, whose own
#' data is unpublished: weekly visits with a blood smear at every fourth, visits
#' when ill, and follow-up after treatment.
#'
#' @format A data frame with a row for each visit:
#' \describe{
#'   \item{child}{Integer. Identifies the child.}
#'   \item{season}{Integer, 1 or 2.}
#'   \item{day}{Integer. Days since the season began.}
#'   \item{age}{Age at the visit, in years.}
#'   \item{type}{`"scheduled"`, `"unscheduled"` or `"follow-up"`.}
#'   \item{temperature}{Degrees Celsius.}
#'   \item{density}{Parasites per microlitre. `NA` if no blood was taken.}
#'   \item{haemoglobin}{Grams per decilitre. `NA` if no blood was taken.}
#'   \item{treated}{Logical. Was malaria treated at this visit?}
#' }
#' @source Simulated by `data-raw/malaria_visits.R` in the package's repository.
#' @seealso [summarise_visits()], [power_cohort()].
#' @examples
#' head(malaria_visits)
#' @name malaria_visits
#' @docType data
#' @usage malaria_visits
#' @concept cohort
#' @keywords datasets
NULL
