select
  user_id,
  min(activity_date) as first_date,
  max(activity_date) as last_date,
  cast(count(*) as integer) as active_days,
  cast(sum(event_count) as bigint) as event_count,
  cast(coalesce(sum(value), 0) as decimal(28, 4)) as value
from (
  select user_id, activity_date, cast(sum(event_count) as bigint) as event_count, sum(value) as value
  from daily_activity
  group by user_id, activity_date
) as days
group by user_id
