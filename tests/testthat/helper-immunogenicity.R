# Immunogenicity trials run in plain R, which shares nothing with the package.

# Whether each table's lower limit is above the null, by an approximate method.
plain_lower_passes <- function(method, x, n, y, m, null, level) {
  excess <- x / n - y / m - null
  z <- qnorm(level, lower.tail = FALSE)
  if (method == "wald") {
    return(excess > z * sqrt(x * (n - x) / n^3 + y * (m - y) / m^3) + 1e-13)
  }
  score <- plain_score(x, n, y, m, null)
  shrink <- switch(method,
    farrington_manning = 1,
    miettinen_nurminen = sqrt((n + m - 1) / (n + m)),
    fleiss = 1 - (1 / n + 1 / m) / 2 / excess
  )
  score > 0 & score * shrink > z
}

# The same for Chan and Zhang's limit, on grids of nulls and of the nuisance.
plain_exact_passes <- function(x, n, y, m, null, level) {
  passes <- TRUE
  nulls <- null - c(0:15 / 400, 2:6 / 40)
  for (tried in nulls[nulls > -1]) {
    control <- seq(max(0, -tried), min(1, 1 - tried), length.out = 60)
    vaccine <- pmin(pmax(control + tried, 0), 1)
    chances <- outer(0:n, vaccine, dbinom, size = n)[x + 1, ] *
      outer(0:m, control, dbinom, size = m)[y + 1, ]
    score <- round(plain_score(x, n, y, m, tried), 7)
    tails <- apply(rowsum(chances, -score), 2, cumsum)
    rejects <- rowSums(tails > level) == 0
    passes <- passes & rejects[match(-score, sort(unique(-score)))]
  }
  passes
}

# The power and type I error of one row of power_seroresponse().
enumerate_response <- function(design) {
  n <- design$n_vaccine
  m <- design$n_control
  level <- design$alpha / design$sides
  null <- c(design[["superiority"]], -as.double(design[["margin"]]))
  tables <- all_tables(n, m)
  passes <- function(x, n, y, m) {
    if (design$method == "chan_zhang") {
      plain_exact_passes(x, n, y, m, null, level)
    } else {
      plain_lower_passes(design$method, x, n, y, m, null, level)
    }
  }
  succeeds <- passes(tables$x, n, tables$y, m)
  if (design$equivalence) {
    succeeds <- succeeds & passes(tables$y, m, tables$x, n)
  }
  chance <- function(vaccine) {
    plain_probability(succeeds, n, m, vaccine, design$p_control)
  }
  bounds <- round(design$p_control + c(null, if (design$equivalence) -null), 12)
  errors <- vapply(bounds[bounds >= 0 & bounds <= 1], chance, 0)
  list(
    power = chance(design$p_vaccine),
    alpha = if (length(errors) > 0) max(errors) else NA
  )
}

# The mean and the sum of squares of each of `nsim` groups of log results.
simulate_group <- function(size, log_mean, sd, nsim) {
  results <- matrix(rnorm(size * nsim, log_mean, sd), nsim)
  means <- rowMeans(results)
  list(mean = means, squares = rowSums((results - means)^2))
}
