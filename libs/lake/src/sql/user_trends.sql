-- Two months are compared by category if both have one, and else by term.
with labelled as (from top_terms left join term_categories using (folded))
select
  this.user_id,
  this.month,
  this.term,
  this.event_count,
  this.category,
  this.category_source,
  previous.term as previous_term,
  previous.category as previous_category,
  previous.category_source as previous_category_source,
  coalesce(this.category <> previous.category, this.folded <> previous.folded) as changed,
  case when changed then coalesce(previous.category || ' → ' || this.category, previous.term || ' → ' || this.term) end
    as change
from labelled as this
left join labelled as previous
  on previous.user_id = this.user_id and previous.month = (this.month - interval 1 month)::date
