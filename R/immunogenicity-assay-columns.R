# Finds and queries the columns of assay data.

#' The columns of an SDTM or ADaM data set, if the user named none
#' @param data Data frame.
#' @param columns List of the arguments `id`, `serotype`, `value`, `lloq` and
#'   `uloq`.
#' @return `columns`, filled in if the data are CDISC's.
#' @noRd
cdisc_columns <- function(data, columns) {
  present <- function(...) {
    found <- upper_names(data, c(...))
    Filter(function(name) is.atomic(data[[name]]), found)
  }
  test <- utils::head(present("PARAMCD", "ISTESTCD", "LBTESTCD"), 1)
  values <- present(
    "AVALC", "ISSTRESC", "LBSTRESC", "AVAL", "ISSTRESN", "LBSTRESN"
  )
  subject <- present("USUBJID")
  named <- !is.null(columns$serotype) || length(columns$value) > 1
  if (named || min(lengths(list(test, values, subject))) == 0) {
    return(columns)
  }
  filled <- function(name) sum(!is.na(labelled_values(data[[name]])))
  # AVALC may be a category, or hold only the results that are censored.
  worth <- function(name) {
    if (is.numeric(data[[name]])) {
      return(filled(name))
    }
    text <- result_text(data[[name]])
    twin <- if (any(text$marked)) numeric_twin(data, name)
    held <- !is.na(text$number) | text$marked
    sum(if (is.null(twin)) held else held | !is.na(data[[twin]]))
  }
  # Newer SDTM has one test code for a class of antibody, and the antigen apart.
  antigen <- present("ISBDAGNT")
  antigen <- antigen[vapply(antigen, filled, 0) == nrow(data)]
  if (toupper(test) != "PARAMCD" && length(antigen) > 0) {
    test <- c(antigen, if (length(unique(data[[test]])) > 1) test)
  }
  limit <- function(...) {
    usable <- function(name) is.numeric(data[[name]]) && filled(name) > 0
    utils::head(Filter(usable, present(...)), 1)
  }
  found <- list(
    id = subject[1], serotype = test,
    value = values[which.max(vapply(values, worth, 0))],
    lloq = limit("ISLLOQ", "LBLLOQ", "LLOQ"),
    uloq = limit("ISULOQ", "LBULOQ", "ULOQ")
  )
  found <- found[lengths(found) > 0 & are_null(columns[names(found)])]
  inform_vaxpower(
    "Read as CDISC data, with
     {.code {paste(names(found), '=', vapply(found, deparse1, ''))}}."
  )
  utils::modifyList(columns, found)
}

# The column of numbers that CDISC keeps beside one of text, or NULL.
numeric_twin <- function(data, name) {
  twins <- c(AVALC = "AVAL", ISSTRESC = "ISSTRESN", LBSTRESC = "LBSTRESN")
  twin <- upper_names(data, twins[names(twins) == toupper(name)])
  if (length(twin) == 1 && is.numeric(data[[twin]])) twin
}

#' A long column of results, with its blanks filled from any numeric twin
#' @inheritParams fuller_column
#' @noRd
long_results <- function(data, value) {
  results <- parse_results(data[[value]], value)
  twin <- numeric_twin(data, value)
  numbers <- if (!is.null(twin)) as.double(unclass(data[[twin]]))
  blank <- is.na(results$number) & !results$below & !results$above
  taken <- which(blank & !is.na(numbers))
  if (length(taken) > 0) {
    inform_vaxpower(
      "Where {.val {value}} is blank, {length(taken)} result{?s} {?is/are} taken
       from {.val {twin}}."
    )
    results$number[taken] <- numbers[taken]
  }
  results
}

# The columns with these names in any letter case, in the order asked for.
upper_names <- function(data, wanted) {
  readable <- names(data)[validEnc(names(data))]
  readable[match(wanted, toupper(readable), 0)]
}

arm_columns <- c("TRT01A", "TRT01P", "TRTA", "TRTP", "ACTARM", "ARM")
visit_columns <- c("AVISIT", "VISIT", "VISITNUM", "ATPT", "ISTPT", "DTYPE")

# The first of some columns that has several values, or NULL.
mixed_column <- function(data, wanted) {
  Find(function(name) {
    is.atomic(data[[name]]) && length(unique(data[[name]])) > 1
  }, upper_names(data, wanted))
}

duplicate_hint <- function(data) {
  column <- mixed_column(data, visit_columns)
  paste0(
    "Keep one arm and one visit, and combine any repeated assays.",
    if (!is.null(column)) paste0(" Column \"", column, "\" has several values.")
  )
}

query_pooled_arms <- function(data) {
  column <- mixed_column(data, arm_columns)
  if (!is.null(column)) {
    inform_vaxpower(c(
      "Column {.val {column}} has several arms, which were pooled.",
      i = "A model describes one arm: keep only its rows."
    ))
  }
}

#' The column that holds the censored results which a numeric one leaves blank
#' @param data Data frame.
#' @param value String. The column of results.
#' @return Its name, or NULL.
#' @noRd
fuller_column <- function(data, value) {
  blank <- which(is.na(data[[value]]))
  Find(function(name) {
    column <- data[[name]]
    (is.character(column) || is.factor(column)) && is.null(dim(column)) &&
      any(result_text(column[blank])$marked) &&
      all(result_text(column)$readable)
  }, if (length(blank) > 0) setdiff(names(data), value))
}

wide_columns_hint <- "Name the serotypes' columns in {.arg value}; for long
  data, give {.arg serotype} too."

# Words in the names of columns that describe a subject and hold no result.
covariate_words <- c(
  "id", "subject", "subj", "subjid", "usubjid", "participant", "patient", "pid",
  "age", "sex", "gender", "race", "weight", "height", "bmi", "site", "siteid",
  "centre", "center", "country", "cohort", "arm", "treatment", "trt", "lot",
  "batch", "plate", "date", "year", "lloq", "uloq", "serotype"
)

# These may also qualify a serotype, as in "6B_visit2", so must stand alone.
covariate_names <- c(
  "visit", "visitnum", "day", "week", "month", "time", "dose", "group", "study",
  "vaccine", "row"
)

#' Query columns that were taken as serotypes only because none were named
#' @param columns Data frame.
#' @noRd
check_assumed_columns <- function(columns) {
  labels <- names(columns)
  spaced <- tolower(gsub("([a-z])([A-Z])", "\\1 \\2", labels))
  words <- strsplit(spaced, "[^a-z]+")
  covariates <- labels[
    vapply(words, function(word) any(word %in% covariate_words), NA) |
      tolower(labels) %in% covariate_names
  ]
  if (length(covariates) > 0) {
    abort_vaxpower(c(
      "Without {.arg value}, every column but {.arg id} is a serotype.",
      x = "{.val {covariates}} {?does/do} not look like one.",
      i = wide_columns_hint
    ), "value", covariates)
  }
  # Such as 6B, W, Ia, III and MenC. A saved row number may be called X.
  usual <- grepl("[0-9]|^([A-Za-z]|[IVX]+[a-c]?|Men[A-Z])$", labels)
  counts_rows <- vapply(columns, function(x) {
    is.integer(x) && identical(as.vector(x), seq_along(x))
  }, NA)
  doubtful <- labels[!usual | counts_rows]
  if (length(doubtful) > 0) {
    inform_vaxpower(c(
      "Column{?s} {.val {doubtful}} {?was/were} taken as
       {?a serotype/serotypes}.",
      i = "To choose the serotypes, name their columns in {.arg value}."
    ))
  }
}
