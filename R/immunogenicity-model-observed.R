# Holds a serotype model against the results that it was fitted to.

# Neither a gap nor a share of missing results below these is cautioned.
responder_tolerance <- 0.05
missing_tolerance <- 0.2

#' The share of results that were at or above a threshold
#' @param model Serotype model.
#' @param threshold Numeric vector, with one value or one for each serotype.
#' @return A share for each serotype, or NULL if the model holds no results or
#'   was edited.
#' @noRd
observed_share <- function(model, threshold) {
  if (!is.null(model[["observed"]]) && !is_edited(model)) {
    shares_at(model$observed, threshold)
  }
}

shares_at <- function(observed, threshold) {
  unlist(Map(function(seen, least) {
    sum(seen$count[seen$result >= least * (1 - 1e-9)]) / sum(seen$count)
  }, unname(observed), threshold))
}

#' The share that a model puts at or above a threshold, as reported
#' @param model List with `mean`, `cov` and perhaps `assay`.
#' @param threshold Numeric vector.
#' @param serotype Integer vector. The serotype of each threshold.
#' @noRd
modelled_share <- function(model, threshold, serotype = seq_along(model$mean)) {
  .Call(C_reported_share, c(
    list(
      mean = model$mean[serotype], variance = diag(model$cov)[serotype],
      threshold = threshold
    ),
    lapply(model[["assay"]][assay_columns], `[`, serotype)
  ))$share
}

#' Observed and modelled shares, as columns of a model's table
#' @param fields List from `estimated_moments()`.
#' @param threshold Numeric vector, or NULL for the result at which they differ
#'   most.
#' @noRd
responder_columns <- function(fields, threshold) {
  threshold <- threshold %||% vapply(seq_along(fields$mean), function(j) {
    seen <- fields$observed[[j]]
    at_least <- rev(cumsum(rev(seen$count)))
    gap <- at_least / at_least[1] - modelled_share(fields, seen$result, j)
    # Everyone is at or above the lowest result.
    seen$result[which.max(c(0, abs(gap[-1])))]
  }, 0)
  list(
    threshold = threshold,
    share_observed = if (!is.null(fields[["observed"]])) {
      shares_at(fields$observed, threshold)
    },
    share_modelled = modelled_share(fields, threshold)
  )
}

#' The step of the series that results seem to lie on, or NA
#' @param seen List with the distinct values, `result`, and each one's `count`.
#' @noRd
apparent_dilution <- function(seen) {
  # Without ties, a few round numbers prove nothing.
  if (length(seen$result) < 3 || sum(seen$count) < 1.5 * length(seen$result)) {
    return(NA_real_)
  }
  anchor <- seen$result[which.max(seen$count[-1]) + 1]
  steps <- c(10, 5, 4, 3, 2, sqrt(2))
  steps[match(TRUE, vapply(steps, function(step) {
    # The lowest may stand for results below the limit.
    on <- is_on_series(seen$result, anchor, step)
    sum(on[-1]) >= 2 + !on[1] && sum(seen$count[-1][on[-1]]) >=
      0.9 * sum(seen$count[-1])
  }, NA))]
}

#' A finding if a model's responder shares are not those observed, or NULL
#' @inheritParams observed_share
#' @noRd
responder_caution <- function(model, threshold) {
  if (!is.null(observed_share(model, threshold))) {
    threshold <- rep_len(threshold, length(model$mean))
    view <- as.list(model$serotypes)
    view[responder_names] <- responder_columns(model, threshold)
    share_gap_finding(view, searched = FALSE)
  }
}

responder_names <- c("threshold", "share_observed", "share_modelled")

#' @param view List of a model's columns.
#' @param searched Flag. Is each threshold the worst of all?
#' @noRd
share_gap_finding <- function(view, searched) {
  gap <- abs(view$share_observed - view$share_modelled)
  # Chance alone should caution about one model in twenty. A fitted share
  # follows the data, which leaves about 0.7 of the binomial error. The largest
  # gap is Kolmogorov's statistic with fitted moments, whose upper points are
  # near this line in z: 0.89 at the 5% level, and 1.07 at 1%.
  z <- stats::qnorm(0.025 / length(gap), lower.tail = FALSE)
  variance <- function(share) share * (1 - share)
  noise <- if (searched) {
    0.3 * (z + 1)
  } else {
    0.7 * z *
      sqrt(pmax(variance(view$share_observed), variance(view$share_modelled)))
  }
  off <- which(gap > pmax(responder_tolerance, noise / sqrt(view$n_results)))
  misfit_finding(
    view, off, "the model's share of responders is not that observed for"
  )
}

#' A finding about some serotypes, with the widest gap among them, or NULL
#' @inheritParams share_gap_finding
#' @param among Integer vector.
#' @param before,after Strings, either side of their names.
#' @noRd
misfit_finding <- function(view, among, before, after = "") {
  if (length(among) == 0) {
    return(NULL)
  }
  gap <- abs(view[["share_observed"]] - view[["share_modelled"]])
  j <- among[which.max(gap[among])]
  paste0(
    before, " ", format_list(view$serotype[among]), after,
    sprintf(
      ": at or above %s%s, the model has %s where %s were seen",
      format_number(view[["threshold"]][j]),
      if (length(among) > 1) paste(" for", view$serotype[j]) else "",
      format_percent(view[["share_modelled"]][j], 1),
      format_percent(view[["share_observed"]][j], 1)
    ), "."
  )
}

#' @export
own_cautions.vaxpower_serotype_model <- function(x) {
  # An edited model no longer claims to describe its data.
  if (!is_edited(x)) {
    findings <- model_findings(x)
    do.call(c, lapply(findings, new_caution, x[["advice"]], tried = TRUE))
  }
}

# Results that are missing are one cause, and a poor fit is another. Of the
# signs of a poor fit, the first that shows stands for the rest.
model_findings <- function(model) {
  view <- as.list(model$serotypes)
  latent <- !is.null(model[["assay"]])
  beyond <- view[["n_below"]] + (view[["n_above"]] %||% 0)
  misfit <- misfit_finding(
    view, which(!is.na(view[["apparent_dilution"]])), "the results for",
    " look like a dilution series, which is modelled as continuous"
  ) %||% misfit_finding(
    view, piled_serotypes(model),
    "over a fifth of results share the lowest value for",
    ", as if it stood for those below a limit that the model lacks"
  ) %||% misfit_finding(
    view, which(latent & beyond > view[["n_results"]] * (4 / 5)),
    "over four fifths of results are beyond a limit of quantitation for",
    ", so the fit rests on the shape of one tail"
  ) %||% misfit_finding(
    view, which(!latent & beyond > view[["n_results"]] * (1 / 5)),
    "over a fifth of results are beyond a limit of quantitation for",
    ", so the normal model may fit poorly"
  )
  if (is.null(misfit) && !is.null(view[["share_observed"]])) {
    misfit <- share_gap_finding(view, searched = is.null(model[["threshold"]]))
  }
  c(missing_finding(view, model[["fuller_column"]]), misfit)
}

piled_serotypes <- function(model) {
  piled <- vapply(model[["observed"]], function(seen) {
    seen$count[1] > max(2, seen$count[2], sum(seen$count) / 5)
  }, NA)
  which(piled & model$serotypes[["n_below"]] == 0)
}

missing_finding <- function(view, fuller) {
  share <- view[["n_missing"]] / (view[["n_missing"]] + view[["n_results"]])
  many <- which(share > if (is.null(fuller)) missing_tolerance else 0)
  if (length(many) > 0) {
    paste0(
      if (length(unique(share[many])) > 1) "up to ",
      format_percent(max(share), 0), " of results are missing for ",
      format_list(view$serotype[many]), ". ",
      if (is.null(fuller)) {
        "If any were below the limit of quantitation, the means are too high."
      } else {
        paste(
          "The data's", fuller, "shows that some are beyond the assay's",
          "limits, so the means are biased."
        )
      }
    )
  }
}

#' The first change to a model's call that leaves it no caution, or NULL
#'
#' A large data set is recorded only by name, so changes are tried while it is
#' at hand.
#' @param model List of a model's fields.
#' @param call Call, with the data frame itself in it.
#' @return A list of one change, as `new_caution()` takes it.
#' @noRd
model_advice <- function(model, call) {
  view <- model$serotypes
  step <- if (!is.null(view[["apparent_dilution"]])) {
    list(dilution = min(view$apparent_dilution, na.rm = TRUE), censoring = NULL)
  }
  fit <- step %||% if (is.null(model[["assay"]])) list(censoring = "likelihood")
  # Results below a limit are usually recorded at half of it.
  floor <- unique(view$lowest[piled_serotypes(model)])
  changes <- list(
    if (!is.null(model[["fuller_column"]])) list(value = model$fuller_column),
    if (length(floor) == 1) c(fit, lloq = 2 * floor), fit
  )
  for (change in Filter(length, changes)) {
    changed <- changed_call(call, change)
    if (!identical(changed, call) && is_sound_call(changed)) {
      return(list(change))
    }
  }
}
