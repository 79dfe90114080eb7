members <- withr::with_seed(1, data.frame(
  id = 1:400, entry = runif(400, 65, 85), died = runif(400) < 0.2,
  sex = c("female", "male"), weight = rlnorm(400, 9)
))
members$exit <- members$entry + ifelse(members$died, 2.5, 5)
tranches <- rbind(
  transform(members, tranche = "early", weight = 0.3 * weight),
  transform(members, tranche = "late", weight = 0.7 * weight)
)

test_that("the tranches of a life keep their rows, and count as one life", {
  expect_message(lives <- as_lives(tranches), "tranches of one life")
  expect_equal(nrow(lives), 800)
  whole <- as_lives(members)
  hush({
    expect_equal(count_lives(lives, "sex"), count_lives(whole, "sex"))
    expect_equal(
      count_lives(lives, amounts = FALSE), count_lives(whole, amounts = FALSE)
    )
    expect_equal(
      tidy(fit_law(lives, "gompertz", covariates = ~sex)),
      tidy(fit_law(whole, "gompertz", covariates = ~sex))
    )
    expect_equal(
      survival_curve(lives, 80, 70)$lower, survival_curve(whole, 80, 70)$lower
    )
    by_tranche <- count_lives(lives, "tranche", amounts = FALSE)
  })
  expect_equal(sum(by_tranche$deaths), 2 * sum(members$died))
})

test_that("tranches must agree about the life", {
  tranches$died[401] <- !tranches$died[1]
  expect_refusal(as_lives(tranches), "Row 401")
})

test_that("a life cannot die in one tranche only", {
  alive <- which(!members$died)[1]
  tranches[alive, c("exit", "died")] <- list(members$entry[alive] + 1, TRUE)
  expect_refusal(as_lives(tranches), "dies in one row and lives on")
})

test_that("a tranche that starts later adds its weight from then on", {
  tranches$entry[401:800] <- tranches$entry[401:800] + 1
  names(tranches)[1] <- "MemberNo"
  lives <- hush(as_lives(tranches))
  expect_equal(
    count_lives(lives, amounts = FALSE),
    count_lives(as_lives(members), amounts = FALSE)
  )
  counts <- hush(count_lives(lives))
  later <- members$exit - members$entry - 1
  with(members, {
    expect_equal(sum(counts$deaths), sum(weight[died]))
    expect_equal(sum(counts$exposure), sum(weight * (0.3 + later)))
    expect_equal(sum(counts$exposure_squares), sum(weight^2 * (0.09 + later)))
  })
})
