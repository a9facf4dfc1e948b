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

#' A caution if a model's responder shares are not those observed, or NULL
#' @inheritParams observed_share
#' @noRd
responder_caution <- function(model, threshold) {
  if (!is.null(observed_share(model, threshold))) {
    threshold <- rep_len(threshold, length(model$mean))
    view <- as.list(model$serotypes)
    view[responder_names] <- responder_columns(model, threshold)
    share_gap_caution(view, model, searched = FALSE)
  }
}

responder_names <- c("threshold", "share_observed", "share_modelled")

#' @param view List of a model's columns.
#' @param model Serotype model.
#' @param searched Flag. Is each threshold the worst of all?
#' @noRd
share_gap_caution <- function(view, model, searched) {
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
  if (length(off) > 0) {
    paste0(
      "the model's share of responders is not that observed for ",
      format_list(view$serotype[off]), ": ",
      share_gap_phrase(view, off), ". ",
      if (is.null(model[["assay"]])) {
        paste(
          "If results are censored or come in steps, give `lloq` and",
          "`censoring = \"likelihood\"`, or `dilution`."
        )
      } else {
        "Check `lloq` and `uloq`; otherwise the results are not lognormal."
      }
    )
  }
}

# The widest gap among some serotypes.
share_gap_phrase <- function(view, among) {
  gap <- abs(view$share_observed - view$share_modelled)
  j <- among[which.max(gap[among])]
  sprintf(
    "at or above %s%s, it has %s where %s were seen",
    format_number(view$threshold[j]),
    if (length(among) > 1) paste(" for", view$serotype[j]) else "",
    format_percent(view$share_modelled[j], 1),
    format_percent(view$share_observed[j], 1)
  )
}

#' @export
own_cautions.vaxpower_serotype_model <- function(x) {
  # An edited model no longer claims to describe its data.
  if (is_edited(x)) {
    return(character())
  }
  view <- as.list(x$serotypes)
  # A cause that is named stands in for the misfit that it brings.
  cause <- dilution_caution(view) %||% floor_caution(view, x[["observed"]])
  c(
    missing_caution(view, x[["fuller_column"]]),
    censoring_caution(view, !is.null(x[["assay"]])), cause,
    if (!is.null(view[["share_observed"]]) && is.null(cause)) {
      share_gap_caution(view, x, searched = is.null(x[["threshold"]]))
    }
  )
}

missing_caution <- function(view, fuller) {
  share <- view[["n_missing"]] / (view[["n_missing"]] + view[["n_results"]])
  many <- which(share > if (is.null(fuller)) missing_tolerance else 0)
  if (length(many) > 0) {
    paste0(
      if (length(unique(share[many])) > 1) "up to ",
      format_percent(max(share), 0), " of results are missing for ",
      format_list(view$serotype[many]), ". ",
      if (is.null(fuller)) {
        paste(
          "If blanks stand for results below the limit, the means are too",
          "high: write those as \"<LLOQ\" and give `lloq`."
        )
      } else {
        sprintf(paste(
          "Column %1$s shows that some are beyond the assay's limits, so the",
          "means are biased: use `value = %1$s`."
        ), encodeString(fuller, quote = '"'))
      }
    )
  }
}

censoring_caution <- function(view, latent) {
  beyond <- function(column, share, words, remedy) {
    heavy <- which(view[[column]] > view[["n_results"]] * share)
    if (length(heavy) > 0) {
      paste0(
        "over ", words, " limit for ", format_list(view$serotype[heavy]),
        ", so ", remedy
      )
    }
  }
  if (latent) {
    view$n_beyond <- view[["n_below"]] + view[["n_above"]]
    return(beyond(
      "n_beyond", 4 / 5, "four fifths of results are beyond a",
      "the fit rests on the shape of one tail."
    ))
  }
  remedy <- "the normal model may fit poorly. `censoring = \"likelihood\"`
    allows for the limit."
  c(
    beyond("n_below", 1 / 5, "a fifth of results are below the", remedy),
    beyond("n_above", 1 / 5, "a fifth of results are above the upper", remedy)
  )
}

dilution_caution <- function(view) {
  stepped <- which(!is.na(view[["apparent_dilution"]]))
  if (length(stepped) > 0) {
    step <- min(view$apparent_dilution[stepped])
    paste0(
      "the results for ", format_list(view$serotype[stepped]),
      " look like a dilution series, whose responders a continuous model ",
      "undercounts: ", share_gap_phrase(view, stepped), ". Give `dilution = ",
      if (step == sqrt(2)) "sqrt(2)" else format_count(step), "`, with `lloq`."
    )
  }
}

floor_caution <- function(view, observed) {
  piled <- vapply(observed, function(seen) {
    seen$count[1] > max(2, seen$count[2], sum(seen$count) / 5)
  }, NA)
  piled <- which(piled & view[["n_below"]] == 0)
  if (length(piled) > 0) {
    paste0(
      "over a fifth of results share the lowest value for ",
      format_list(view$serotype[piled]), ", as if it stood for results below ",
      "a limit: ", share_gap_phrase(view, piled), ". If so, give `lloq` and ",
      "`censoring = \"likelihood\"`."
    )
  }
}
