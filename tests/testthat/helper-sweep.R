# The sweep draws designs at random, runs each by plain enumeration or by
# simulating participants, and compares the truth with what the design states.
# A test file declares a form with sweep_form(). The tests run its first few
# draws, and tools/sweep.R runs them all.

# VAXPOWER_FULL=true, as in CI, runs the long tests too.
is_full_run <- function() {
  identical(Sys.getenv("VAXPOWER_FULL"), "true")
}

skip_unless_full <- function() {
  testthat::skip_if_not(is_full_run(), "VAXPOWER_FULL is not set")
}

# A count of replicates, or a set of cases, for the quick run and the full one.
quick_or_full <- function(quick, full) {
  if (is_full_run()) full else quick
}

log_uniform <- function(lower, upper) {
  exp(stats::runif(1, log(lower), log(upper)))
}

one_of <- function(...) {
  choices <- list(...)
  choices[[sample.int(length(choices), 1)]]
}

stated_figures <- function(x) {
  list(power = x$power, level = x$alpha / x$sides)
}

# `draw()` gives one result; a draw that the package refuses is drawn again.
# `run(x)` gives a list of the true `power` and `alpha` (either may be left
# out), with `nsim` if they were simulated. `stated(x)` gives the `power` and
# one-sided `level` that the result claims.
sweep_form <- function(form, draw, run, draws = 100, sampled = 2,
                       stated = stated_figures) {
  judge <- function(count) {
    do.call(rbind, lapply(seq_len(count), judge_draw, form, draw, run, stated))
  }
  collect <- getOption("vaxpower.collect_sweep")
  if (!is.null(collect)) {
    return(collect(form, function() judge(draws)))
  }
  testthat::test_that(paste("stated figures are true, or cautioned:", form), {
    testthat::skip_on_cran()
    verdicts <- judge(sampled)
    testthat::expect_identical(verdicts$call[verdicts$wrong], character())
  })
}

judge_draw <- function(index, form, draw, run, stated) {
  letters <- utf8ToInt(form)
  withr::local_seed(sum(letters * seq_along(letters)) * 1000 + index)
  for (attempt in 1:50) {
    x <- tryCatch(suppressMessages(draw()), vaxpower_error = identity)
    if (!inherits(x, "error")) break
  }
  if (inherits(x, "error")) stop(x)
  claim <- stated(x)
  truth <- utils::modifyList(list(power = NA, alpha = NA, nsim = Inf), run(x))
  stopifnot(!is.na(truth$power) || !is.na(truth$alpha))
  # A simulated figure is given three standard errors.
  noise <- function(p) 3 * sqrt(p * (1 - p) / truth$nsim)
  off <- isTRUE(abs(truth$power - claim$power) > 0.02 + noise(truth$power)) ||
    isTRUE(truth$alpha > claim$level + 0.005 + noise(truth$alpha))
  cautioned <- length(cautions(x)) > 0
  data.frame(
    form = form, off = off, cautioned = cautioned, wrong = off && !cautioned,
    power = c(claim$power, NA)[1], true_power = truth$power,
    level = c(claim$level, NA)[1], true_alpha = truth$alpha,
    call = gsub("\\s+", " ", sub("^#[^\n]*\n", "", remake_call(x)))
  )
}
