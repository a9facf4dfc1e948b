# Trials of several vaccines in plain R. `counts` has a column for each vaccine,
# and then the control's.

arm_p_values <- function(counts, ve0, ratio = 1) {
  odds <- ratio * (1 - ve0)
  vaccine <- counts[, -ncol(counts), drop = FALSE]
  # Each pair of counts is worked out once.
  pairs <- c(vaccine * 1e6 + counts[, ncol(counts)])
  seen <- unique(pairs)
  p <- pbinom(seen %/% 1e6, seen %/% 1e6 + seen %% 1e6, odds / (1 + odds))
  matrix(p[match(pairs, seen)], nrow(counts))
}

arm_rejections <- function(counts, design) {
  p <- arm_p_values(counts, design$ve0, design$ratio) * (1 - 1e-12)
  alpha <- design$alpha / design$sides
  if (design$procedure != "holm") {
    return(p <= switch(design$procedure,
      none = alpha,
      bonferroni = alpha / ncol(p),
      dunnett = design$alpha_nominal
    ))
  }
  rejected <- p < 0
  for (step in seq_len(ncol(p))) {
    rejected <- p <= alpha / pmax(ncol(p) - rowSums(rejected), 1)
  }
  rejected
}

# Every split of the cases, and its multinomial chance.
arm_splits <- function(events, ve, ratio = 1) {
  counts <- matrix(0, 1, 0)
  for (arm in seq_along(ve)) {
    ways <- events - rowSums(counts) + 1
    counts <- counts[rep(seq_along(ways), ways), , drop = FALSE]
    counts <- cbind(counts, sequence(ways) - 1)
  }
  counts <- cbind(counts, events - rowSums(counts))
  shares <- c(ratio * (1 - ve), 1) / (1 + ratio * sum(1 - ve))
  logs <- counts %*% log(pmax(shares, 1e-300)) - rowSums(lfactorial(counts))
  list(counts = counts, chance = exp(lfactorial(events) + logs[, 1]))
}

# Participants become cases one at a time. With `risk` each has one uniform
# chance; with `rate`, cases recur.
simulate_arm_counts <- function(design, ve, nsim) {
  relative <- c(1 - ve, 1)
  sizes <- c(rep(design[["n_vaccine"]], length(ve)), design[["n_control"]])
  risk <- design[["risk"]]
  if (design$ends == "follow_up") {
    incidence <- risk %||% (design$rate * design$follow_up)
    means <- rep(relative * incidence, each = nsim)
    sizes <- rep(sizes, each = nsim)
    return(matrix(if (is.null(risk)) {
      rbinom(length(means), sizes, -expm1(-means))
    } else {
      rbinom(length(means), sizes, pmin(means, 1))
    }, nsim))
  }
  if (is.null(risk)) {
    weights <- relative * c(rep(design$ratio, length(ve)), 1)
    return(t(rmultinom(nsim, design$events, weights)))
  }
  # The next of m uniform times left is Beta(1, m) of the way to the end.
  ends <- matrix(1 / pmax(relative, 1e-100), nsim, length(sizes), byrow = TRUE)
  left <- matrix(sizes, nsim, length(sizes), byrow = TRUE)
  times <- ends * -expm1(-rexp(length(left)) / left)
  for (case in seq_len(design$events)) {
    first <- seq_len(nsim) + nsim * (max.col(-times, "first") - 1)
    left[first] <- left[first] - 1
    times[first] <- times[first] + ifelse(
      left[first] > 0,
      (ends[first] - times[first]) * -expm1(-rexp(nsim) / left[first]), 1e200
    )
  }
  rep(sizes, each = nsim) - left
}

# The power, and the family error with a random set of vaccines at the bound.
run_arms_trials <- function(x, nsim = 2000) {
  design <- as.list(x$overall)
  ve <- x$arms$ve
  run <- function(ve) {
    arm_rejections(simulate_arm_counts(design, ve, nsim), design)
  }
  null <- seq_along(ve) <= sample.int(length(ve), 1)
  # A caution about first cases quotes the error with every vaccine there.
  null <- null | isTRUE(design$alpha_as_run > design$alpha_attained + 0.005)
  errors <- run(ifelse(null, design$ve0, ve))[, null, drop = FALSE]
  all_needed <- design$procedure == "none" && design$required == length(ve)
  list(
    power = mean(rowSums(run(ve)) >= design$required),
    alpha = mean(rowSums(errors) >= if (all_needed) sum(null) else 1),
    nsim = nsim
  )
}
