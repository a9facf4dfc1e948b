#' What a model holds now, which an edit of `mean` or `cov` may have changed
#' @param x Model.
#' @return Its `serotype_summary()`, with any counts of results.
#' @noRd
serotype_model_view <- function(x) {
  view <- serotype_summary(check_serotype_model(x, "x"))
  stored <- x[["serotypes"]]
  if (is.data.frame(stored) && identical(stored[["serotype"]], view$serotype)) {
    view <- utils::modifyList(as.list(stored), view)
  }
  view
}

model_vocabulary <- function() {
  fields(
    serotype = field("serotype", format_text),
    gmc = field("geometric mean", format_aligned),
    sd_log = field("log-scale SD", function(x) format_fixed(x, 2)),
    n_results = field("results", format_count),
    n_missing = field("missing", format_count),
    n_below = field("below limit", format_count),
    n_above = field("above limit", format_count),
    threshold = field("at or above", function(x) format_number(x, 4)),
    share_observed = field("observed", format_efficacy),
    share_modelled = field("modelled", format_efficacy)
  )
}

#' @export
report.vaxpower_serotype_model <- function(x) {
  view <- serotype_model_view(x)
  counts <- Filter(
    function(name) any(view[[name]] > 0),
    c("n_results", "n_missing", "n_below", "n_above")
  )
  new_report(
    "Serotype model: multivariate normal on the natural-log scale",
    c(
      Source = capitalise(serotype_source_phrase(x)),
      Assay = capitalise(assay_phrase(model_assay(x))),
      Serotypes = format_count(length(view$serotype)),
      Correlations = correlation_range(view$correlation)
    ),
    list(field_table(
      view, c("serotype", "gmc", "sd_log", counts, responder_names),
      model_vocabulary()
    )),
    c(
      if (!is.null(view[["share_observed"]]) && is.null(x[["threshold"]])) {
        "Observed and modelled shares are compared where they differ most. To
         choose the result, give `threshold`."
      },
      estimation_sentences(x, view)
    )
  )
}

# The smallest value has three figures, and the rest as many decimals.
format_aligned <- function(x) {
  decimals <- max(0, 2 - floor(log10(min(x))))
  if (decimals > 6 || max(x) > 1e9) {
    return(format_number(x, 3))
  }
  format_fixed(x, decimals)
}

serotype_source_phrase <- function(x) {
  if (isTRUE(x[["n_subjects"]] > 0)) {
    paste("results from", format_count(x$n_subjects), "subjects")
  } else {
    "a stated mean and covariance"
  }
}

# NULL for one serotype.
correlation_range <- function(correlation) {
  if (nrow(correlation) > 1) {
    ends <- range(correlation[lower.tri(correlation)])
    paste(unique(format_fixed(ends, 2)), collapse = " to ")
  }
}

# "a lower limit of 10 and 2-fold dilutions", or "" if there is nothing to say.
assay_phrase <- function(assay) {
  stated <- function(column, template) {
    values <- assay[[column]][!is.na(assay[[column]])]
    if (length(values) > 0) {
      ends <- unique(format_number(range(values), 4))
      sprintf(template, paste(ends, collapse = " to "))
    }
  }
  format_list(c(
    stated("lloq", "a lower limit of %s"),
    stated("uloq", "an upper limit of %s"),
    stated("dilution", "%s-fold dilutions")
  ))
}

estimation_sentences <- function(x, view) {
  latent <- !is.null(x[["assay"]])
  c(
    if (latent) {
      paste0(
        "The model is of true results, before the assay's limits and steps",
        if (!is.na(x$n_subjects)) ", and is fitted by maximum likelihood", ".",
        if (!anyNA(x$assay$dilution)) {
          " A titre stands for any true result from it up to the next dilution."
        }
      )
    },
    replacement_sentences(view, x[["lloq_fraction"]], latent), x[["repairs"]]
  )
}

#' @export
paragraphs.vaxpower_serotype_model <- function(x) {
  view <- serotype_model_view(x)
  several <- length(view$serotype) > 1
  assay <- assay_phrase(model_assay(x))
  text <- paste(c(
    paste0(
      "Log results", of_outcome(), " for ", if (several) {
        paste(length(view$serotype), "serotypes are modelled as multivariate")
      } else {
        paste("serotype", view$serotype, "are modelled as")
      }, " normal, using ", serotype_source_phrase(x), "."
    ),
    if (several) {
      paste0(
        "Their correlations are ", correlation_range(view$correlation), ". ",
        "The table gives each geometric mean, and the standard deviation (SD) ",
        "of the natural log."
      )
    } else {
      sprintf(
        "The geometric mean is %s, and the SD of the natural log is %s.",
        format_number(view$gmc, 3), format_number(view$sd_log, 3)
      )
    },
    if (any(view[["n_missing"]] > 0)) {
      sprintf(
        "Each estimate uses all available results (%s missing).",
        format_count(sum(view$n_missing))
      )
    },
    if (nzchar(assay)) paste0("The assay has ", assay, "."),
    estimation_sentences(x, view)
  ), collapse = " ")
  table <- field_table(view, c("serotype", "gmc", "sd_log"), model_vocabulary())
  if (several) with_table(text, table) else text
}

#' @rdname plot.vaxpower_serotypes
#' @export
plot.vaxpower_serotype_model <- function(x, type = "levels", ...) {
  check_dots(...)
  x <- check_plottable(x)
  type <- check_choice(type, c("levels", "correlation"))
  view <- serotype_model_view(x)
  draw <- if (type == "levels") serotype_level_plot else correlation_plot
  draw(view) + plot_theme()
}
