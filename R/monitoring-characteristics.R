#' Exact operating characteristics of monitored designs
#'
#' The chance of stopping at each look, the power and the expected cases, at any
#' true efficacies. They are exact for the design's case splits, whatever rule
#' gave those; see [vaxpower_design] for the model. For a normal-theory design
#' they therefore differ a little from its approximate power. For a design with
#' `first_cases` they are those of the exact test given person-time, among its
#' own participants, and are approximate. An exact design with `sizing =
#' "as_run"` is evaluated among its own participants too.
#'
#' @param design A design, or a list of designs to compare. The list's names
#'   label them.
#' @param ve Numeric. True efficacies, at most 1 and above -10, or lower for a
#'   harm rule or a wide margin. The default is each design's null bound and
#'   assumed efficacy.
#' @param futility Flag. Are futility stops obeyed?
#' @inheritParams shared_arguments
#' @return A data frame of class `vaxpower_characteristics`, with a row for each
#'   design, efficacy and look, up to 5 million:
#'
#' * `ve`, `look`, `events`, `design`, `futility`: what the row is about.
#' * `p_efficacy`, `p_futility`: the chances of stopping at that look. They are
#'   not cumulative.
#' * `p_harm`: the chance of a stop for harm at that look or on the way to it
#'   from the last. It is 0 without a harm rule.
#' * `p_continue`: the chance of passing the look without a stop. At the last
#'   look, that is to end without success.
#' * `power`, `p_early_efficacy`, `p_early_futility`, `events_expected`: the
#'   whole trial's chance of success, chances of stopping before the last look,
#'   and expected cases at its end. `p_any_harm` is its chance of a stop for
#'   harm. For a harm rule alone, which `tests_harm` marks, that is `power` too.
#'
#' `summary()` keeps one row for each design and efficacy, with the whole
#' trial's figures; there `p_harm` is the whole trial's. `plot()` draws power
#' and expected cases against efficacy.
#' @family monitored designs
#' @concept monitoring
#' @examples
#' one <- design_custom(0.6, 0.3, events = 154, efficacy_cases = 51)
#' two <- design_custom(0.6, 0.3, c(80, 160), c(20, 53), futility_cases = 33)
#' operating_characteristics(two, ve = c(0, 0.3, 0.6))
#' summary(operating_characteristics(list(One = one, Two = two), ve = 3:8 / 10))
#' @order 1
#' @export
operating_characteristics <- function(design, ve = NULL, futility = TRUE, ...) {
  check_dots(...)
  call <- record_call("operating_characteristics")
  designs <- check_designs(design)
  ve <- check_true_efficacy(ve, designs) %||%
    sort(unique(unlist(lapply(designs, `[`, c("ve0", "ve")))))
  futility <- check_flag(futility)
  rows <- length(ve) * vapply(designs, function(x) length(x$looks$events), 0)
  if (sum(rows) > 5e6) {
    abort_vaxpower(c(
      "The efficacies and looks give {format_count(sum(rows))} rows.",
      x = "The limit is 5,000,000.", i = "Shorten {.arg ve}."
    ), "ve")
  }
  columns <-
    stack_columns(lapply(unname(designs), stopping_chances, ve, futility))
  columns$look <- as.integer(columns$look)
  harm <- rep(vapply(designs, is_harm_rule, NA, USE.NAMES = FALSE), rows)
  columns$power[harm] <- columns$p_any_harm[harm]
  new_table(
    columns[!names(columns) %in% c("p_harm", "p_any_harm")],
    list(design = rep(names(designs), rows), futility = futility),
    columns[c("p_harm", "p_any_harm")], list(tests_harm = harm),
    if (all(vapply(designs, has_active_control, NA))) list(control = "active"),
    class = "vaxpower_characteristics", call = call,
    cautions = design_cautions(designs)
  )
}

#' The chances of stopping, for each efficacy and look
#' @param design Checked design.
#' @param ve Double vector.
#' @param futility Flag. Are futility stops obeyed?
#' @return List of columns.
#' @noRd
stopping_chances <- function(design, ve, futility) {
  as_run <- is_sized_as_run(design) && !is_normal_theory(design)
  at_risk <- if (as_run || has_first_cases(design)) design[["analyses"]]
  .Call(C_operating_characteristics, c(design_inputs(design), list(
    true_ve = ve, by_risk = !is.null(design[["risk"]]),
    vaccine = at_risk$vaccinees_at_risk, control = at_risk$controls_at_risk,
    looks = design$looks[c(
      "events", "efficacy_cases", "alpha_nominal",
      if (futility) c("futility_cases", "z_futility")
    )]
  )))$chances[[1]]
}

# Below -10 is far likelier a percentage, unless a design is about such risks.
check_true_efficacy <- function(ve, designs, single = FALSE) {
  wide <- any(vapply(designs, function(x) is_harm_rule(x) || x$ve0 <= -9, NA))
  unname(check_number(
    ve,
    above = if (wide) -1e4 else -10, to = 1, share = TRUE, optional = TRUE,
    single = single
  ))
}

# The cautions of some designs, each named if there are several.
design_cautions <- function(designs) {
  labels <- if (length(designs) > 1) sprintf("in \"%s\", ", names(designs))
  do.call(c, lapply(seq_along(designs), function(i) {
    lapply(passed_cautions(designs[[i]]), function(caution) {
      caution$finding <- paste0(labels[i], caution$finding)
      caution
    })
  }))
}

# One design or several, as a list with distinct names.
check_designs <- function(design) {
  if (missing(design)) abort_absent("design")
  if (!rlang::is_bare_list(design) || length(design) == 0) {
    design <- list(design)
  }
  designs <- lapply(design, check_design, "design")
  labels <- rlang::names2(designs)
  check_that(all(validEnc(labels)), labels, "validly named", "design")
  labels <- ifelse(nzchar(labels), labels, paste("Design", seq_along(labels)))
  name <- labels[anyDuplicated(labels)]
  if (length(name) > 0) {
    abort_vaxpower(
      "{.arg design} has the name {.val {name}} twice.", "design", name
    )
  }
  stats::setNames(designs, labels)
}

#' @rdname operating_characteristics
#' @param object Result of `operating_characteristics()`.
#' @export
summary.vaxpower_characteristics <- function(object, ...) {
  object <- check_result(object)
  columns <- c(
    "design", "ve", "power", "events_expected", "p_early_efficacy",
    "p_early_futility", "futility", "p_any_harm", "tests_harm", "control"
  )
  table <- as.data.frame(object)[intersect(columns, names(object))]
  names(table)[names(table) == "p_any_harm"] <- "p_harm"
  # Repeats are mostly neighbours, which are far quicker to drop.
  changed <- lapply(table, function(x) x[-1] != x[-length(x)])
  new_table(
    unique(table[which(c(TRUE, Reduce(`|`, changed))), ]),
    class = "vaxpower_characteristics_summary",
    call = call("summary", attr(object, "origin")$call),
    cautions = passed_cautions(object)
  )
}
