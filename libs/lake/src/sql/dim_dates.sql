-- Weekdays run from 1, Monday, to 7. Day 0 was a Thursday.
select
  activity_date,
  cast(year(activity_date) as integer) as year,
  cast(quarter(activity_date) as integer) as quarter,
  cast(month(activity_date) as integer) as month,
  cast(day(activity_date) as integer) as day,
  (unix_date(activity_date) + 3) % 7 + 1 as weekday
from (select distinct activity_date from daily_activity) as dates
