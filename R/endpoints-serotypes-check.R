#' Check a log mean and covariance, and give both the serotypes' names
#' @param mean,cov Any objects.
#' @param args Character vector. What to call the two in a message.
#' @return A list of `mean` and `cov`, in the order of `mean`.
#' @noRd
check_moments <- function(mean, cov, args = c("mean", "cov")) {
  mean <- check_number(mean, from = -750, to = 750, arg = args[1])
  size <- length(mean)
  check_serotype_count(size, args[1])
  cov <- check_square(cov, size, args)
  cov_labels <- colnames(cov) %||% rownames(cov)
  labels <- check_serotype_names(
    names(mean) %||% cov_labels %||% as.character(seq_len(size)), args[1]
  )
  values <- check_number(cov, from = -1e6, to = 1e6, arg = args[2])
  order <- function(given) {
    if (is.null(given)) given <- cov_labels %||% labels
    match_serotypes(given, labels, args[2])
  }
  cov <- matrix(values, size)[order(rownames(cov)), order(colnames(cov))]
  cov <- matrix(cov, size, dimnames = list(labels, labels))
  check_number(
    diag(cov), log_variance_range[1] / 2,
    unit = "variance", arg = sprintf("diag(%s)", args[2])
  )
  scale <- sqrt(outer(diag(cov), diag(cov)))
  check_cells(abs(cov - t(cov)) <= 1e-8 * scale, cov, "symmetric", args[2])
  list(mean = stats::setNames(mean, labels), cov = (cov + t(cov)) / 2)
}

check_square <- function(cov, size, args) {
  if (is.data.frame(cov) || (is.numeric(cov) && length(cov) == 1)) {
    cov <- as.matrix(cov)
  }
  check_that(
    is.matrix(cov) && is.numeric(cov), cov, "a numeric matrix", args[2]
  )
  if (any(dim(cov) != size)) {
    abort_vaxpower(c(
      "{.arg {args[2]}} must have a row and a column for each value of
       {.arg {args[1]}}.",
      x = "It is {nrow(cov)} by {ncol(cov)}, and {.arg {args[1]}} has length
           {size}."
    ), args[2])
  }
  cov
}

check_serotype_count <- function(count, arg) {
  if (count > serotype_limit) {
    abort_vaxpower(
      "{.arg {arg}} has {format_count(count)} serotypes, and the limit is
       {serotype_limit}.", arg
    )
  }
}

check_serotype_names <- function(labels, arg) {
  if (anyNA(labels) || !all(nzchar(labels) & validEnc(labels))) {
    abort_vaxpower(
      "Every serotype in {.arg {arg}} must have a name, in valid text.", arg
    )
  }
  repeated <- unique(labels[duplicated(labels)])
  if (length(repeated) > 0) {
    abort_vaxpower(
      "{.arg {arg}} names {.val {repeated}} more than once.", arg
    )
  }
  labels
}

#' Where each serotype is among some names, which must be the same set
#' @param given,labels Character vectors: the names found, and those wanted.
#' @param arg String. The argument that `given` came from.
#' @param hint String or NULL, a cli template for when some are absent.
#' @noRd
match_serotypes <- function(given, labels, arg, hint = NULL) {
  check_serotype_names(given, arg)
  unknown <- setdiff(given, labels)
  absent <- setdiff(labels, given)
  if (length(unknown) + length(absent) > 0) {
    abort_vaxpower(c(
      "The names in {.arg {arg}} must match the serotypes.",
      x = if (length(unknown) > 0) "{.val {unknown}} {?is/are} not among them.",
      x = if (length(absent) > 0) "It lacks {.val {absent}}.",
      i = if (length(unknown) == 0) hint else "They are {.val {labels}}."
    ), arg, given)
  }
  match(labels, given)
}

check_per_serotype <- function(x, labels, arg = caller_arg(x)) {
  by_serotype(check_positive(x, arg = arg), labels, arg)
}

#' A value for each serotype
#' @param x Numeric vector: one value for all, one for each in order, or values
#'   by name with perhaps one unnamed value for the rest.
#' @param labels Character vector of serotypes.
#' @param arg String. The argument's name.
#' @noRd
by_serotype <- function(x, labels, arg = caller_arg(x)) {
  force(arg)
  unnamed <- rlang::names2(x) == ""
  if (all(unnamed)) {
    if (!length(x) %in% c(1, length(labels))) {
      abort_vaxpower(c(
        "{.arg {arg}} must have one value, or one for each serotype.",
        x = "It has {length(x)} values for {length(labels)} serotype{?s}.",
        i = "Its values are not scenarios: call again for each scenario."
      ), arg, x)
    }
    return(rep_len(unname(x), length(labels)))
  }
  if (sum(unnamed) == 1) {
    rest <- setdiff(labels, names(x))
    x <- c(x[!unnamed], stats::setNames(rep(x[unnamed], length(rest)), rest))
  }
  unname(x[match_serotypes(
    names(x), labels, arg,
    "Add one unnamed value to stand for the rest, as in
     {.code c(1, \"6B\" = 0.8)}."
  )])
}

#' Check a model that may have been saved, edited or damaged
#' @param x Any object.
#' @param arg String. The argument's name.
#' @return A list of its `mean` and `cov`.
#' @noRd
check_serotype_model <- function(x, arg = caller_arg(x)) {
  check_class(
    x, "vaxpower_serotype_model", "a model from serotype_model()", arg
  )
  check_format_version(x, serotype_model_format, arg)
  check_moments(x[["mean"]], x[["cov"]], paste0(arg, c("$mean", "$cov")))
}

# A saved result goes back to C when it is plotted.
check_serotype_result <- function(x) {
  count <- length(x$trial$log_gmr)
  wanted <- c(factor = count * (count + 1) / 2, cuts = count)
  sound <- vapply(x$trial[c("vaccine", "control")], function(arm) {
    is.list(arm) && all(lengths(arm[names(wanted)]) == wanted)
  }, NA)
  if (count == 0 || !all(sound)) {
    abort_vaxpower("{.arg x} is damaged: its {.field trial} was edited.", "x")
  }
  check_ratio(x$overall[["ratio"]], arg = "x$overall$ratio")
  check_choice(x$overall[["rule"]], serotype_rules, FALSE, "x$overall$rule")
  check_count(x$overall[["required"]], to = count, arg = "x$overall$required")
}
