# A 64-bit word, written in hexadecimal, as its high and low halves.
halves <- function(words) {
  parts <- rbind(substr(words, 1, 8), substr(words, 9, 16))
  as.double(paste0("0x", parts))
}

small_state <- c(0, 1, 0, 2, 0, 3, 0, 4)

# A matrix of normals, with a row for each participant.
batch_normals <- function(batches, lower = diag(2), bits = 512, seed = 1) {
  size <- nrow(lower)
  values <- .Call(C_random_words, list(
    size = as.double(size), batches = batches, vector_bits = bits,
    factor = t(lower)[upper.tri(lower, diag = TRUE)], state = small_state * seed
  ))$normals
  matrix(aperm(array(values, c(16, size, batches)), c(1, 3, 2)), ncol = size)
}

test_that("both generators match their published test vectors", {
  # Outputs of the authors' reference programs, as the Rust crate rand_xoshiro
  # records them, here in hexadecimal.
  found <- .Call(C_random_words, list(state = small_state, count = 10))
  expect_identical(found$xoshiro, halves(c(
    "0000000002800001", "0000000003800067", "000cc00003800067",
    "000cc201994400b2", "8012a2019ac433cd", "8a69978acdee33ba",
    "c271134733154abd", "ac2ba09179169e97", "dbf3190a8f073fd8",
    "9105f14ab2229220"
  )))
  key <- c(halves("14821d7fa0a048bd"), rep(0, 6))
  found <- .Call(C_random_words, list(state = key, count = 5))
  expect_identical(found$split_mix, halves(c(
    "1b8cfae92bc829e2", "295883a20d7e72f3", "bb823b1f6575a666",
    "75cca1d6ff12fb6b", "d222424fdbfb2a67"
  )))
})

test_that("vector normals are the Box-Muller transform of those outputs", {
  # The transform in plain R, with R's own log, sine and cosine. Each of the
  # stream's first outputs starts a lane, through SplitMix64.
  count <- 2500
  raw <- function(state, count) {
    .Call(C_random_words, list(state = state, count = count))
  }
  keys <- matrix(raw(small_state, 8)$xoshiro, 2)
  found <- matrix(batch_normals(count, diag(1)), 16)
  for (lane in 1:8) {
    state <- raw(c(keys[, lane], rep(0, 6)), 4)$split_mix
    words <- matrix(raw(state, 2 * count)$xoshiro, 2)
    uniform <- matrix((words[1, ] * 2^20 + words[2, ] %/% 2^12 + 0.5) / 2^52, 2)
    quarter <- words[2, c(FALSE, TRUE)] %% 4
    radius <- sqrt(-2 * log(uniform[1, ])) * ifelse(quarter %% 2 == 1, -1, 1)
    angle <- (uniform[2, ] - 0.5) * pi / 2
    first <- radius * ifelse(quarter >= 2, sin(angle), cos(angle))
    second <- radius * ifelse(quarter >= 2, cos(angle), sin(angle))
    expect_near((found[lane, ] - first) / radius, 0, 1e-15)
    expect_near((found[lane + 8, ] - second) / radius, 0, 1e-15)
  }
})

test_that("every vector width gives the same bits, and the matrix product", {
  unequal <- lapply(c(1, 2, 5, 32, 70), function(size) {
    covariance <- 0.4 + diag(seq_len(size), size)
    covariance * tcrossprod(seq_len(size) / size)
  })
  # Equal correlations take a shorter way, which nearly equal ones must not.
  equal <- nearly <- 0.4 + diag(13)
  nearly[13, 11] <- nearly[11, 13] <- 0.4 + 1e-9
  for (covariance in c(unequal, list(equal, nearly))) {
    size <- nrow(covariance)
    lower <- t(chol(covariance))
    found <- batch_normals(50, lower, 128, seed = 1)
    expect_identical(batch_normals(50, lower, 256, seed = 1), found)
    expect_identical(batch_normals(50, lower, 512, seed = 1), found)
    plain <- batch_normals(50, diag(size), seed = 1) %*% t(lower)
    expect_near(found, plain, 1e-13)
  }
})

test_that("normals have the right body and tails", {
  skip_unless_full()
  # Against pnorm() and qnorm().
  samples <- list(
    c(batch_normals(125000, seed = 2)), driver_draws(5e5)$outputs[, 3]
  )
  for (z in samples) {
    for (cut in c(1, 2, 3, 4, 4.5)) {
      tails <- c(mean(z > cut), mean(z < -cut))
      expect_simulated(tails, pnorm(-cut), length(z))
    }
    counts <- tabulate(findInterval(z, qnorm(0:199 / 200)), 200)
    expect_gt(chisq.test(counts)$p.value, 0.001)
  }
})

test_that("lanes, variables and successive batches are uncorrelated", {
  # Under independence a correlation has standard error 1 / sqrt(n).
  count <- quick_or_full(5000, 20000)
  z <- batch_normals(count, seed = 3)
  wide <- cbind(t(matrix(z[, 1], 16)), t(matrix(z[, 2], 16)))
  wide <- cbind(wide[-1, ], wide[-count, ])
  for (values in list(wide, wide^2)) {
    correlations <- cor(values)[lower.tri(diag(64))]
    expect_near(correlations * sqrt(count), 0, 4.7)
  }
})

test_that("neighbouring replicates and seeds are uncorrelated", {
  skip_unless_full()
  draws <- driver_draws(1e5, seed = 1, bound = 1e9)$outputs
  other <- driver_draws(1e5, seed = 2, bound = 1e9)$outputs
  correlations <- cor(cbind(draws[-1, ], draws[-1e5, ], other[-1, ]))
  expect_near(correlations[lower.tri(correlations)] * sqrt(1e5), 0, 4)
  expect_length(intersect(draws[, 2], other[, 2]), 0)
})

test_that("uniform, exponential and bounded draws have their distributions", {
  skip_unless_full()
  draws <- driver_draws(1e5)$outputs
  expect_setequal(draws[, 1], 0:5)
  expect_simulated(tabulate(draws[, 1] + 1) / 1e5, 1 / 6, 1e5)
  expect_gt(ks.test(draws[, 2], "punif")$p.value, 0.001)
  expect_gt(ks.test(draws[, 4], "pexp")$p.value, 0.001)
  expect_setequal(driver_draws(100, bound = 1)$outputs[, 1], 0)
  # Without rejection, half of these would be multiples of 3.
  large <- driver_draws(1e5, bound = 3 * 2^30)$outputs[, 1]
  expect_simulated(mean(large %% 3 == 0), 1 / 3, 1e5)
})
