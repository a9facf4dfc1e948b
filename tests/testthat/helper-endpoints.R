# A model with one correlation between every pair of serotypes.
exchangeable_model <- function(mean, sd, correlation = 0) {
  size <- length(mean)
  sd <- rep_len(sd, size)
  shape <- correlation + (1 - correlation) * diag(size)
  serotype_model(mean = mean, cov = outer(sd, sd) * shape)
}

three_serotypes <- function(correlation = 0) {
  exchangeable_model(
    c("4" = 0.2, "6B" = -0.3, "19F" = 1), c(1.3, 1.9, 2.2), correlation
  )
}

# Simulated shares are within four standard errors of their true values.
expect_simulated <- function(actual, expected, nsim) {
  error <- sqrt(expected * (1 - expected) / nsim) + 1 / nsim
  expect_near((actual - expected) / error, 0, 4)
}

# One draw of each kind for each replicate, through the driver. The kernel
# travels to workers as the package's own do.
random_draws_kernel <- function(inputs) .Call(C_random_draws, inputs)
environment(random_draws_kernel) <- asNamespace("vaxpower")

driver_draws <- function(nsim, seed = 1, threads = 1, bound = 6) {
  run_simulation(
    random_draws_kernel, list(bound = bound),
    check_simulation(nsim, seed, threads)
  )
}

# Two workers until the calling test ends.
local_workers <- function(env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future.apply")
  testthat::skip_if_not_installed("withr")
  previous <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(previous), env)
}

# A table of hypotheses from rows given as lists, named by endpoint.
hypotheses <- function(...) {
  rows <- list(...)
  table <- data.frame(endpoint = names(rows))
  for (name in unique(unlist(lapply(rows, names)))) {
    cells <- lapply(unname(rows), function(row) {
      if (is.null(row[[name]])) NA else row[[name]]
    })
    table[[name]] <- if (name == "lot_gmr") cells else unlist(cells)
  }
  table
}

cell <- function(row, name, default = NULL) {
  value <- row[[name]][[1]]
  if (is.null(value) || anyNA(value)) default else value
}

# Runs a trial participant by participant, in plain R. Gives a matrix of
# one-sided p-values, with a row for each study and a column for each endpoint.
plain_p_values <- function(table, n, nsim, correlation = 0, ratio = 1) {
  antigen <- if (is.null(table$antigen)) NA else table$antigen
  key <- ifelse(rep_len(is.na(antigen), nrow(table)), table$endpoint, antigen)
  results <- unique(key[table$type != "efficacy"])
  if (!is.matrix(correlation)) {
    correlation <- correlation + (1 - correlation) * diag(length(results))
  }
  drawn <- new.env()
  # One group's latent results and its uniforms, each a participant by a study.
  group <- function(name, size) {
    if (!exists(name, drawn, inherits = FALSE)) {
      z <- if (length(results) > 0) {
        matrix(rnorm(size * nsim * length(results)), size * nsim) %*%
          chol(correlation)
      }
      assign(name, list(z = z, size = size, u = new.env()), drawn)
    }
    drawn[[name]]
  }
  values <- function(i, name, size, used) {
    own <- group(name, size)
    if (table$type[i] != "efficacy") {
      all <- own$z[, match(key[i], results)]
    } else {
      # A subset endpoint shares its parent's uniform, and has a lower cut.
      while (!is.null(cell(table[i, ], "within"))) {
        i <- match(table$within[i], table$endpoint)
      }
      if (is.null(own$u[[key[i]]])) own$u[[key[i]]] <- runif(size * nsim)
      all <- own$u[[key[i]]]
    }
    matrix(all, size)[seq_len(used), , drop = FALSE]
  }
  vapply(seq_len(nrow(table)), function(i) {
    row <- table[i, ]
    used <- floor(n * cell(row, "evaluable", 1) + 1e-9)
    count <- if (row$type == "lots" || cell(row, "pooled", FALSE)) 3 else 1
    lots <- lapply(seq_len(count), function(lot) {
      values(i, paste("lot", lot, cell(row, "arm")), n, used)
    })
    if (row$type == "lots") {
      return(plain_lots_p(row, lots))
    }
    arms <- list(row, do.call(rbind, lots), values(
      i, "control", ceiling(n / ratio), ceiling(used / ratio)
    ))
    do.call(switch(row$type,
      gmr = plain_gmr_p,
      response = plain_response_p,
      one_arm = plain_one_arm_p,
      efficacy = plain_efficacy_p
    ), arms)
  }, numeric(nsim))
}

is_lower_row <- function(row) {
  cell(row, "direction", "higher") == "lower"
}

plain_one_arm_p <- function(row, vaccine, control) {
  x <- colSums(pnorm(vaccine) > 1 - row[["p"]])
  lower <- is_lower_row(row)
  pbinom(x - !lower, nrow(vaccine), row$p0, lower.tail = lower)
}

# The latent result is a pair's change, from a loss up to a gain.
plain_paired_p <- function(row, change) {
  gain <- (row$discordant + row$p_vaccine - row$p_control) / 2
  gains <- colSums(pnorm(change) > 1 - gain)
  losses <- colSums(pnorm(change) < row$discordant - gain)
  against <- if (is_lower_row(row)) gains else losses
  total <- gains + losses
  if (cell(row, "method", "mcnemar") == "exact") {
    return(pbinom(against, total, 0.5))
  }
  pnorm((2 * against - total) / sqrt(pmax(total, 1)))
}

squares_about_mean <- function(y) {
  colSums(y^2) - nrow(y) * colMeans(y)^2
}

plain_gmr_p <- function(row, vaccine, control) {
  sd <- row$sd_log * log(cell(row, "log_base", exp(1)))
  spread <- cell(row, "sd_log_control", row$sd_log) / row$sd_log
  arms <- list(log(cell(row, "gmr", 1)) + sd * vaccine, spread * sd * control)
  if (cell(row, "paired", FALSE)) arms <- arms[1]
  sizes <- vapply(arms, nrow, 0)
  estimate <- Reduce(`-`, lapply(arms, colMeans))
  freedom <- sum(sizes - 1)
  variance <- Reduce(`+`, lapply(arms, squares_about_mean)) / freedom
  error <- sqrt(variance * sum(1 / sizes))
  if (!is.null(cell(row, "sd_log_control"))) {
    own <- sapply(arms, function(y) {
      squares_about_mean(y) / (nrow(y) - 1) / nrow(y)
    })
    error <- sqrt(rowSums(own))
    freedom <- error^4 / c(own^2 %*% (1 / (sizes - 1)))
  }
  t <- (estimate - log(row$gmr0)) / error
  small <- estimate < log(cell(row, "min_estimate", 0))
  ifelse(small, 1, pt(t, freedom, lower.tail = is_lower_row(row)))
}

# For three lots.
plain_lots_p <- function(row, lots) {
  lots <- Map(function(z, gmr) {
    log(gmr) + row$sd_log * z
  }, lots, cell(row, "lot_gmr", 1))
  means <- lapply(lots, colMeans)
  size <- nrow(lots[[1]])
  variance <- Reduce(`+`, lapply(lots, squares_about_mean)) / (3 * size - 3)
  span <- do.call(pmax, means) - do.call(pmin, means)
  room <- -log(cell(row, "gmr0", 2 / 3)) - span
  pt(room / sqrt(2 * variance / size), 3 * size - 3, lower.tail = FALSE)
}

plain_response_p <- function(row, vaccine, control) {
  if (!is.null(cell(row, "discordant"))) {
    return(plain_paired_p(row, vaccine))
  }
  x1 <- colSums(pnorm(vaccine) > 1 - cell(row, "p_vaccine", row$p_control))
  x0 <- colSums(pnorm(control) > 1 - row$p_control)
  n1 <- nrow(vaccine)
  n0 <- nrow(control)
  null <- cell(row, "superiority", -cell(row, "margin", 0))
  method <- cell(row, "method", "farrington_manning")
  p <- if (is_lower_row(row)) {
    plain_difference_p(x0, n0, x1, n1, null, method)
  } else {
    plain_difference_p(x1, n1, x0, n0, null, method)
  }
  if (cell(row, "equivalence", FALSE)) {
    p <- pmax(p, plain_difference_p(x0, n0, x1, n1, null, method))
  }
  p
}

# The restricted estimate is found by halving on the likelihood's slope.
plain_difference_p <- function(x1, n1, x0, n0, null, method) {
  if (method == "fisher") {
    return(phyper(x0, n0, n1, x0 + x1))
  }
  # Each pair of counts is worked out once.
  pairs <- x1 * (n0 + 1) + x0
  seen <- unique(pairs)
  x1 <- seen %/% (n0 + 1)
  x0 <- seen %% (n0 + 1)
  low <- max(0, -null) + 0 * x1
  high <- min(1, 1 - null) + 0 * x1
  for (step in 1:35) {
    p0 <- (low + high) / 2
    p1 <- p0 + null
    rising <- x1 / p1 - (n1 - x1) / (1 - p1) + x0 / p0 > (n0 - x0) / (1 - p0)
    low[rising] <- p0[rising]
    high[!rising] <- p0[!rising]
  }
  if (method == "wald") {
    p1 <- x1 / n1
    p0 <- x0 / n0
  }
  variance <- p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0
  if (method == "miettinen_nurminen") variance <- variance / (1 - 1 / (n1 + n0))
  yates <- (method == "fleiss") * (1 / n1 + 1 / n0) / 2
  z <- (x1 / n1 - x0 / n0 - null - yates) / sqrt(variance)
  ifelse(is.nan(z), 1, pnorm(-z))[match(pairs, seen)]
}

plain_efficacy_p <- function(row, vaccine, control) {
  cases <- colSums(vaccine < (1 - row[["ve"]]) * row$risk)
  odds <- (1 - cell(row, "ve0", 0)) * nrow(vaccine) / nrow(control)
  controls <- colSums(control < row$risk)
  method <- cell(row, "method", "exact")
  if (method != "exact") {
    return(plain_difference_p(
      controls, nrow(control), cases, nrow(vaccine), 0, method
    ))
  }
  estimate <- 1 - cases / nrow(vaccine) / (controls / nrow(control))
  small <- controls == 0 | estimate < cell(row, "min_estimate", -Inf) - 1e-9
  ifelse(small, 1, pbinom(cases, cases + controls, odds / (1 + odds)))
}

# Which hypotheses a procedure rejects, study by study.
plain_rejections <- function(p, procedure, graph = NULL, level = 0.025) {
  if (procedure %in% c("all", "bonferroni")) {
    return(p <= level / if (procedure == "all") 1 else ncol(p))
  }
  decide <- function(p) {
    switch(procedure,
      hierarchy = cummax(p) <= level,
      graph = plain_graph(p, graph$hypotheses, graph$transitions, level),
      stats::p.adjust(p, procedure) <= level
    )
  }
  matrix(apply(p, 1, decide), ncol = ncol(p), byrow = TRUE)
}

# Bretz and colleagues' algorithm, taking the most significant first.
plain_graph <- function(p, weights, edges, level) {
  rejected <- logical(length(p))
  repeat {
    j <- which.min(ifelse(weights > 0, p / weights, Inf))
    if (weights[j] == 0 || p[j] > weights[j] * level) {
      return(rejected)
    }
    rejected[j] <- TRUE
    weights <- (weights + weights[j] * edges[j, ]) * !rejected
    edges <- (edges + outer(edges[, j], edges[j, ])) /
      (1 - edges[, j] * edges[j, ])
    edges[!is.finite(edges)] <- 0
    edges[j, ] <- edges[, j] <- diag(edges) <- 0
  }
}

# From the rejections of true nulls, the error of the claim that `required` hold
# if all but the worst that it can do without are sure to pass.
worst_claim_error <- function(rejected, required) {
  worst <- order(-colMeans(rejected))[seq_len(ncol(rejected) - required + 1)]
  mean(rowSums(rejected[, worst, drop = FALSE]) > 0)
}

# Two simulations agree within four standard errors of their difference.
expect_alike <- function(first, second, nsim) {
  expect_simulated(first, (first + second) / 2, 4 / sum(1 / nsim))
}
