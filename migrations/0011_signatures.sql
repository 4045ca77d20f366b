-- Signatures and time stamps are in the events themselves, so only the views' descriptions change.
comment on column public.events.actor is 'Who did it: the owner of the key, if details has signed; otherwise as they named themselves, or system.';
comment on column public.events.kind is 'started, issued, endorsed (signed, and by too few so far), approved, rejected, filled, adjusted, updated, missed, notice, stamped, completed and so on.';
comment on column public.orders.approved_by is 'Who approved it, with commas between several, or system under automatic approval.';
comment on column public.notices.topic is 'orders-ready, data-late, data-suspect, fills-late, failed, missed, expired, overdraft, limit-eased, limit-breached, unordered-trade, signature-needed, signers-changed or restored.';
