# Writes the files beside it. Run it in this folder: Rscript make.R
daily <- data.frame(
  WMU = factor(c("Sn\u00f8hetta", "Sn\u00f8hetta", "01", "01"), levels = c("unused", "Sn\u00f8hetta", "01")),
  Date = as.Date("2021-04-26") + c(0, 1, 0, 1),
  Kill = c(12L, NA, 9L, 0L),
  hunter.days = c(10.5, 1250, NA, 4),
  rain = c(TRUE, FALSE, NA, TRUE),
  note = c("a", NA, iconv("\u00e9", "UTF-8", "latin1"), "b")
)
saveRDS(daily, "daily.rds")
saveRDS(daily, "daily-xz.rds", compress = "xz", version = 2)
saveRDS(daily, "daily-plain.rds", compress = FALSE)
saveRDS(daily, "daily-ascii.rds", ascii = TRUE, compress = "bzip2")

tibble <- daily
tibble$Date <- as.POSIXct(paste(daily$Date, "23:30"), tz = "America/New_York")
tibble$shape <- list(1:2, "x", NULL, 3)
class(tibble) <- c("tbl_df", "tbl", "data.frame")
saveRDS(tibble, "tibble.rds")

typed <- daily
typed$Date <- strptime(paste(daily$Date, "23:30"), "%Y-%m-%d %H:%M")
saveRDS(typed, "strptime.rds")
saveRDS(data.frame(Poults = c(210, 260, 180), Hens = 100, row.names = 2015:2017), "row-years.rds")

spring <- daily
fall <- data.frame(day = 1:3, harvest = c(5, 3, 1))
lookup <- data.frame(code = "x", meaning = "y")
helper <- function(x) stop("never run")
save(spring, lookup, helper, file = "one.RData")
save(spring, fall, lookup, helper, file = "two.RData")
saveRDS(list(spring = spring, fall = fall), "list.rds")
save(helper, file = "no-frame.RData")
saveRDS(matrix(1:4, 2), "matrix.rds")
saveRDS(structure(list(day = 1:1e9), class = "data.frame", row.names = c(NA, -1e9L)), "billion-rows.rds")
