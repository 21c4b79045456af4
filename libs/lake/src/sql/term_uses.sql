-- How often each user used each spelling of a term in each month.
select
  user_id,
  month,
  case when $term_attribute = '' then item_id else get_json_object(attributes, $term_path) end as spelling,
  count(*) as event_count
from events
where month between date_trunc('month', $from_date::date)::date and $to_date::date
  and event_timestamp >= $from_date::date
  and event_timestamp < $to_date::date + 1
  and ($event_type = '' or event_type = $event_type)
  and spelling is not null
group by all
