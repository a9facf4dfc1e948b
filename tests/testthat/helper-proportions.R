# A plain version of the Chan-Zhang method that shares nothing with the package:
# closed-form scores, every table summed, and every change of the tail located.

# Farrington and Manning (1990), appendix.
plain_score <- function(x, n, y, m, null, scale = "difference") {
  p1 <- x / n
  p0 <- y / m
  if (scale == "ratio") {
    b <- n * null + x + m + y * null
    q0 <- 2 * (x + y) / (b + sqrt(pmax(b^2 - 4 * (n + m) * null * (x + y), 0)))
    q1 <- null * q0
    excess <- p1 - null * p0
    weight <- null^2
  } else {
    k <- m / n
    b <- -(1 + k + p1 + k * p0 + null * (k + 2)) / (1 + k)
    c <- (null^2 + null * (2 * p1 + k + 1) + p1 + k * p0) / (1 + k)
    d <- -p1 * null * (1 + null) / (1 + k)
    v <- b^3 / 27 - b * c / 6 + d / 2
    u <- ifelse(v < 0, -1, 1) * sqrt(b^2 / 9 - c / 3)
    q1 <- 2 * u * cos((pi + acos(pmin(v / u^3, 1))) / 3) - b / 3
    q0 <- q1 - null
    excess <- p1 - p0 - null
    weight <- 1
  }
  variance <- q1 * (1 - q1) / n + weight * q0 * (1 - q0) / m
  ifelse(abs(excess) < 1e-15, 0, excess / sqrt(pmax(variance, 1e-300)))
}

all_tables <- function(n, m) {
  expand.grid(x = 0:n, y = 0:m)
}

# The probability of a set of tables, at each pair of proportions.
plain_probability <- function(inside, n, m, p1, p0) {
  terms <- function(size, p) {
    matrix(dbinom(0:size, size, rep(p, each = size + 1)), size + 1)
  }
  colSums(terms(n, p1) * (matrix(inside, n + 1) %*% terms(m, p0)))
}

plain_box <- function(x, n, gamma) {
  if (gamma == 0) 0:1 else binom.test(x, n, conf.level = 1 - gamma / 2)$conf.int
}

# Its maximum under the null: a grid, refined twice around the highest points.
plain_supremum <- function(inside, n, m, null, scale = "difference",
                           box1 = 0:1, box0 = 0:1) {
  ends <- if (scale == "ratio") box1 / null else box1 - null
  low <- max(box0[1], ends[1])
  if (low > box0[2]) {
    return(0)
  }
  at <- function(p0) {
    p1 <- if (scale == "ratio") p0 * null else p0 + null
    plain_probability(inside, n, m, pmax(pmin(p1, box1[2]), 0), p0)
  }
  refine <- function(low, high, points, depth) {
    grid <- seq(low, high, length.out = points)
    values <- at(grid)
    if (depth == 0) {
      return(max(values))
    }
    peaks <- values > c(-1, values[-points]) & values >= c(values[-1], -1)
    peaks <- which(peaks & values >= 0.98 * max(values))
    max(vapply(utils::head(peaks, 8), function(i) {
      refine(grid[max(i - 1, 1)], grid[min(i + 1, points)], 21, depth - 1)
    }, 0))
  }
  refine(low, min(box0[2], max(low, ends[2])), 101, 3)
}

plain_tail <- function(x, n, y, m, null, scale) {
  tables <- all_tables(n, m)
  plain_score(tables$x, n, tables$y, m, null, scale) >=
    plain_score(x, n, y, m, null, scale) - 1e-9
}

plain_p_value <- function(x, n, y, m, null, scale = "difference", gamma = 0,
                          tail = plain_tail(x, n, y, m, null, scale)) {
  min(1, gamma + plain_supremum(
    tail, n, m, null, scale, plain_box(x, n, gamma), plain_box(y, m, gamma)
  ))
}

# The nulls at which another table's score crosses that of the observed one.
plain_jumps <- function(x, n, y, m, grid, scale) {
  tables <- all_tables(n, m)
  inside <- function(row, null) {
    plain_score(tables$x[row], n, tables$y[row], m, null, scale) >=
      plain_score(x, n, y, m, null, scale) - 1e-9
  }
  state <- outer(seq_len(nrow(tables)), grid, inside)
  change <- which(state[, -1] != state[, -length(grid)], arr.ind = TRUE)
  low <- grid[change[, 2]]
  high <- grid[change[, 2] + 1]
  for (step in 1:36) {
    middle <- (low + high) / 2
    same <- inside(change[, 1], middle) == state[change]
    low[same] <- middle[same]
    high[!same] <- middle[!same]
  }
  sort(unique(high))
}

# Between two jumps the tail is fixed and the p-value rises, so the limit is in
# the first stretch that ends above the level.
plain_lower <- function(x, n, y, m, scale = "difference", level = 0.025,
                        gamma = 0) {
  if (x == 0 && (scale == "ratio" || y == m)) {
    return(if (scale == "ratio") 0 else -1)
  }
  grid <- list(
    ratio = exp(seq(log(1e-3 * level / n), log(4 * m), length.out = 400)),
    difference = seq(-0.99991, 0.99997, length.out = 400)
  )[[scale]]
  score <- plain_score(x, n, y, m, grid, scale)
  grid <- grid[seq_len(min(sum(score > -0.2) + 1, 400))]
  ends <- c(grid[1], plain_jumps(x, n, y, m, grid, scale), max(grid))
  for (i in seq_along(ends)[-1]) {
    tail <- plain_tail(x, n, y, m, (ends[i - 1] + ends[i]) / 2, scale)
    excess <- function(null) {
      plain_p_value(x, n, y, m, null, scale, gamma, tail) - level
    }
    if (excess(ends[i]) > 0) {
      start <- ends[i - 1]
      break
    }
  }
  if (excess(start) > 0) {
    return(start)
  }
  uniroot(excess, c(start, ends[i]), tol = 1e-11)$root
}
