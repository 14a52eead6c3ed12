-- Written by npm run fixture. Load it after migrations/, in one transaction.

-- As in any restore, no trigger fires, and the order of the tables does not matter.
set local session_replication_role = replica;

delete from recommendation.catalogue;
insert into recommendation.catalogue (only_row, revision, has_own_items, item_count, average_length) overriding system value values
  ('true', '1', 'true', '4', '5.5');

delete from recommendation.items;
insert into recommendation.items (id, entry_id, part, title, overview, year, genres, url, source, title_digest, text_digest, digest, terms, counts, length) overriding system value values
  ('1', '1c24e821-0f27-4817-aaf0-fa7c02226fd4', NULL, 'Orbit', 'An astronaut drifts home.', '2013', '{Drama}', NULL, 'shelf', 'T6GhOsRorElfM5DoWddtXo', '5kI65azlqKoLLl1sws8WPP', 'usLfDiLn48BCO-zxeRdvdl', '{2013,astronaut,drama,drift,home,orbit,=orbit}', '{1,1,1,1,1,2,2}', '7'),
  ('2', 'b8e71623-465e-4c01-985a-07077763b657', NULL, 'Señor Café', 'A bakery opens at night.', NULL, NULL, 'https://example.com/cafe', 'shelf', 'Nx5JbUyx5WgLAKNMGl1Ack', 'yBDFEbQxAQXnOtiCnvUvGz', 'lhHA6TOhvGPeQfpsTm5Olt', '{bakeri,cafe,night,open,senor,=senorcafe}', '{1,2,1,1,2,2}', '7'),
  ('3', '9f56521d-28ef-434f-8665-6619a040ff18', '1', 'Handbook', 'How to paint a lighthouse.', NULL, NULL, NULL, 'shelf', 'tBKN8p83JrRw3MSxOP7COj', 'RKlyYQxp9xn00pTu9JHcSb', 'l5A9sECd2B67urnhsvuRZI', '{handbook,lighthous,paint,=handbook}', '{2,1,1,2}', '4'),
  ('4', '9f56521d-28ef-434f-8665-6619a040ff18', '2', 'Handbook', 'How to mend a ladder.', NULL, NULL, NULL, 'shelf', 'tBKN8p83JrRw3MSxOP7COj', 'Snq21OkjGP-uoiDWthAKjK', 'neop0ZQOwnAiYYcTJFQ8zA', '{handbook,ladder,mend,=handbook}', '{2,1,1,2}', '4');

alter table recommendation.items alter column id restart with 5;

create table recommendation.migrations (
  name text not null,
  applied_at timestamp with time zone not null default now(),
  PRIMARY KEY (name)
);

delete from recommendation.migrations;
insert into recommendation.migrations (name, applied_at) overriding system value values
  ('0001_items.sql', '2020-01-01 00:00:00+00'),
  ('0001_vectors.sql', '2020-01-01 00:00:00+00');

delete from recommendation.staged_items;
insert into recommendation.staged_items (load_id, staged_at, entry_id, part, title, overview, year, genres, url, title_digest, text_digest, digest, terms, counts, length) overriding system value values
  ('e852beca-f78c-4b03-a178-4023534fecc2', '2020-01-01 00:00:00+00', '97510cfc-602d-464a-a31a-6009e50c8f62', NULL, 'Half Way', 'A zeppelin never lands.', NULL, NULL, NULL, 'z8orz49W1uF_tPvqM_xqxb', 'gf5r8z8LFLhHPP6DvDzaff', 'DlASSIM1zYxmWiSuZM4HuJ', '{half,land,never,way,zeppelin,=halfway}', '{2,1,1,2,1,2}', '7');

delete from turnflow.approvals;
insert into turnflow.approvals (id, session_id, task_id, role, summary, details, status, decided_by, comment, created_at, expires_at, decided_at, kind, form, quorum, votes) overriding system value values
  ('016f5e66-e800-7474-a1bd-5cd4c0bf7acf', 'approval', 'only', 'manager', 'A refund', '{"amount": 120}', 'pending', NULL, NULL, '2020-01-01 00:00:00+00', NULL, NULL, 'approval', NULL, NULL, NULL),
  ('016f5e66-e800-7474-a1bd-626ca2d93296', 'approval-far', 'only', 'manager', 'A refund', '{"amount": 120}', 'pending', NULL, NULL, '2020-01-01 00:00:00+00', '2119-12-08 00:00:00+00', NULL, 'approval', NULL, NULL, NULL),
  ('016f5e66-e800-7474-a1bd-658740f98176', 'approval-past', 'only', 'manager', 'A refund', '{"amount": 120}', 'pending', NULL, NULL, '2020-01-01 00:00:00+00', '2020-01-01 01:00:00+00', NULL, 'approval', NULL, NULL, NULL),
  ('016f5e66-e800-7474-a1bd-6aa23b3b975d', 'nested', 'credit', 'finance', 'Credit', NULL, 'pending', NULL, NULL, '2020-01-01 00:00:00.011+00', NULL, NULL, 'approval', NULL, NULL, NULL),
  ('016f5e66-e800-7474-a1bd-6d6018e30a38', 'tool-approval', 'agent', 'manager', 'Refund 120', '{"tool": "refund", "arguments": {"amount": 120}}', 'pending', NULL, NULL, '2020-01-01 00:00:00.025+00', NULL, NULL, 'approval', NULL, NULL, NULL),
  ('016f5e66-e800-7474-a1bd-72734a1dc2cc', 'claim', 'validate', 'adjuster', '$2,400 car claim CLM-XVWH-CQRP-K3M5: Hail dented my car.', '{"reference": "CLM-XVWH-CQRP-K3M5", "description": "Hail dented my car.", "review_reason": "The cost is $1,000 or more.", "estimated_cost": 2400, "insurance_type": "car"}', 'pending', NULL, NULL, '2020-01-01 00:00:00.009+00', '2119-12-08 00:00:00.009+00', NULL, 'approval', '{"$schema":"https://json-schema.org/draft/2020-12/schema","type":"object","properties":{"amount":{"description":"Dollars to approve, if less than claimed","type":"number","minimum":0.01,"maximum":2400}}}', NULL, NULL),
  ('016f5e66-e800-7474-a1bd-7736beac6265', 'cancelled', 'only', 'manager', 'A refund', '{"amount": 120}', 'cancelled', NULL, NULL, '2020-01-01 00:00:00+00', NULL, '2020-01-01 00:00:00+00', 'approval', NULL, NULL, NULL),
  ('016f5e66-e800-7474-a1bd-7cfe7db5232a', 'listening', 'leave', 'boss', 'Leave', NULL, 'pending', NULL, NULL, '2020-01-01 00:00:00+00', NULL, NULL, 'approval', NULL, NULL, NULL),
  ('016f5e66-e800-7474-a1bd-86c7f701393b', 'approval-form', 'payout', 'manager', 'A payout', NULL, 'pending', NULL, NULL, '2020-01-01 00:00:00.002+00', NULL, NULL, 'approval', '{"$schema":"https://json-schema.org/draft/2020-12/schema","type":"object","properties":{"reason":{"default":"none","type":"string"},"amount":{"type":"number","maximum":500}},"required":["amount"]}', NULL, NULL),
  ('016f5e66-e800-7474-a1bd-898a3d401fef', 'quorum', 'payout', 'manager', 'A payout', NULL, 'pending', NULL, NULL, '2020-01-01 00:00:00.002+00', NULL, NULL, 'approval', '{"$schema":"https://json-schema.org/draft/2020-12/schema","type":"object","properties":{"reason":{"default":"none","type":"string"},"amount":{"type":"number","maximum":500}},"required":["amount"]}', '2', '[{"at": "2020-01-01T00:00:00.000Z", "by": "manager-1", "comment": "Fine", "outcome": "approved", "payload": {"amount": 90, "reason": "none"}}]'),
  ('016f5e66-e800-7474-a1bd-8ef327edd75a', 'hand-over', 'person', 'support', 'Help', NULL, 'pending', NULL, NULL, '2020-01-01 00:00:00+00', NULL, NULL, 'hand_over', NULL, NULL, NULL);

delete from turnflow.attachments;
insert into turnflow.attachments (session_id, id, message_seq, name, media_type, size, created_at) overriding system value values
  ('files', '027d623b-6ac2-48de-855b-f0bd162d6ee9', '1', 'scan.bin', 'application/octet-stream', '256', '2020-01-01 00:00:00+00'),
  ('files', '5d83da05-d715-4245-aaed-2ab7220d3dc1', '1', 'nöte.txt', 'text/plain', '6', '2020-01-01 00:00:00+00'),
  ('files-fork', '027d623b-6ac2-48de-855b-f0bd162d6ee9', '1', 'scan.bin', 'application/octet-stream', '256', '2020-01-01 00:00:00+00'),
  ('files-fork', '5d83da05-d715-4245-aaed-2ab7220d3dc1', '1', 'nöte.txt', 'text/plain', '6', '2020-01-01 00:00:00+00');

delete from turnflow.effects;
insert into turnflow.effects (session_id, key, name, result, created_at) overriding system value values
  ('abandoned', '66d16e82-4c61-59a2-97d3-64a74e9f696a', 'fee', '{"value": "old receipt 4"}', '2020-01-01 00:00:00+00'),
  ('abandoned', '8932d781-956c-5efe-b51d-22efde8d1a2c', 'charge', '{"value": "old receipt 3"}', '2020-01-01 00:00:00+00'),
  ('confirming', '291edff4-0cee-5cf5-8fe2-c8f5e1f2ef5d', 'agent turn 1 answer 1 call 1 plan', '{"value": {"args": {"flight": "TF-2"}, "confirm": "Move to TF-2?"}}', '2020-01-01 00:00:00+00'),
  ('confirming', '76b210f5-0eb1-52b7-99d8-f7d69ed3e0d2', 'agent turn 1 answer 1 round 1', E'{"value": {"text": "", "leftOut": [], "outcome": "complete", "reasoning": {"steps": ["The user wants TF-2."], "signature": "c2lnbmVk"}, "toolCalls": [{"id": "call_1_1", "name": "move", "arguments": "{\\"flight\\":\\"TF-2\\"}"}]}}', '2020-01-01 00:00:00+00'),
  ('failed', '48521edf-9eea-526c-8f53-a75adab3cb50', 'charge', '{"value": "old receipt 1"}', '2020-01-01 00:00:00+00'),
  ('failed', 'a23092d7-4367-5800-bd9e-826a6ade2155', 'fee', '{"value": "old receipt 2"}', '2020-01-01 00:00:00+00'),
  ('tool-approval', '101a1f88-1503-5dc8-9b85-1141e697e4e1', 'agent turn 1 answer 1 call 1', '{"value": {"failed": false, "result": "The total is 120"}}', '2020-01-01 00:00:00+00'),
  ('tool-approval', '297c3044-418f-577f-ab55-0c9435864d43', 'agent turn 1 answer 1 round 2', E'{"value": {"text": "", "leftOut": [], "outcome": "complete", "toolCalls": [{"id": "call_2_1", "name": "refund", "arguments": "{\\"amount\\":120}"}]}}', '2020-01-01 00:00:00+00'),
  ('tool-approval', '78cf61e9-bdec-5510-b2d2-df01ad2fb867', 'agent turn 1 answer 1 call 3 plan', '{"value": {"args": {"amount": 120}, "wait": {"role": "manager", "type": "WaitForApproval", "details": {"tool": "refund", "arguments": {"amount": 120}}, "summary": "Refund 120"}}}', '2020-01-01 00:00:00+00'),
  ('tool-approval', 'd1709967-a85d-59e8-8529-6c84951f018e', 'agent turn 1 answer 1 round 1', '{"value": {"text": "", "leftOut": [], "outcome": "complete", "toolCalls": [{"id": "call_1_1", "name": "look_up", "arguments": "{}"}]}}', '2020-01-01 00:00:00+00'),
  ('tool-approval', 'd49e4215-9e26-55cc-ba56-10e3a7fe7faa', 'agent turn 1 answer 1 call 1 plan', '{"value": {"args": {}}}', '2020-01-01 00:00:00+00');

delete from turnflow.file_chunks;
insert into turnflow.file_chunks (file_id, seq, bytes) overriding system value values
  ('027d623b-6ac2-48de-855b-f0bd162d6ee9', '1', E'\\x000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f202122232425262728292a2b2c2d2e2f303132333435363738393a3b3c3d3e3f404142434445464748494a4b4c4d4e4f505152535455565758595a5b5c5d5e5f606162636465666768696a6b6c6d6e6f707172737475767778797a7b7c7d7e7f808182838485868788898a8b8c8d8e8f909192939495969798999a9b9c9d9e9fa0a1a2a3a4a5a6a7a8a9aaabacadaeafb0b1b2b3b4b5b6b7b8b9babbbcbdbebfc0c1c2c3c4c5c6c7c8c9cacbcccdcecfd0d1d2d3d4d5d6d7d8d9dadbdcdddedfe0e1e2e3e4e5e6e7e8e9eaebecedeeeff0f1f2f3f4f5f6f7f8f9fafbfcfdfeff'),
  ('5d83da05-d715-4245-aaed-2ab7220d3dc1', '1', E'\\x44656e746564');

delete from turnflow.files;
insert into turnflow.files (id, holders, created_at) overriding system value values
  ('027d623b-6ac2-48de-855b-f0bd162d6ee9', '2', '2020-01-01 00:00:00+00'),
  ('5d83da05-d715-4245-aaed-2ab7220d3dc1', '2', '2020-01-01 00:00:00+00');

delete from turnflow.frames;
insert into turnflow.frames (session_id, id, frame) overriding system value values
  ('appending', '/0', '{"id": "/0", "item": {"key": 0, "value": "cup"}, "name": "0", "visit": 1, "status": "done", "taskId": "item", "writes": {"set": {}, "removed": [], "appended": {"log": ["cup asked", "cup boxed"]}}, "endedAt": 4}'),
  ('appending', '/1', '{"id": "/1", "item": {"key": 1, "value": "pot"}, "name": "1", "wait": {"for": "user"}, "visit": 1, "status": "waiting", "taskId": "item", "writes": {"set": {}, "removed": [], "appended": {"log": ["pot asked"]}}}'),
  ('nested', '/0', '{"id": "/0", "name": "", "reads": [], "visit": 2, "status": "ready", "taskId": "checks", "writes": {"set": {}, "removed": []}, "forkedBy": "parallel", "isolated": true}'),
  ('nested', '/0/0', '{"id": "/0/0", "name": "goods", "visit": 2, "status": "ready", "taskId": "goods", "writes": {"set": {}, "removed": []}, "forkedBy": "forEach"}'),
  ('nested', '/0/0/0', '{"id": "/0/0/0", "item": {"key": 0, "value": "tea"}, "name": "0", "visit": 1, "output": "2 x tea", "status": "done", "taskId": "item", "writes": {"set": {}, "removed": []}, "endedAt": 6}'),
  ('nested', '/0/0/1', '{"id": "/0/0/1", "item": {"key": 1, "value": "milk"}, "name": "1", "wait": {"for": "user"}, "visit": 1, "status": "waiting", "taskId": "item", "writes": {"set": {}, "removed": []}}'),
  ('nested', '/0/0/2', '{"id": "/0/0/2", "item": {"key": 2, "value": "jam"}, "name": "2", "visit": 1, "status": "queued", "taskId": "item", "writes": {"set": {}, "removed": []}}'),
  ('nested', '/0/1', '{"id": "/0/1", "name": "credit", "wait": {"id": "016f5e66-e800-7474-a1bd-6aa23b3b975d", "for": "approval", "role": "finance", "summary": "Credit"}, "visit": 1, "status": "waiting", "taskId": "credit", "writes": {"set": {}, "removed": []}}');

delete from turnflow.idempotency_keys;
insert into turnflow.idempotency_keys (caller, key, fingerprint, session_id, reply_seq) overriding system value values
  ('', 'street', 'g6SqySA_4yizI1lJqY2_wg', 'keyed', '2'),
  ('web', 'chat:53D8Fr1jA0yN4hhnYnPKu_pEh4i7CRbv64sMDAuOGyA:0', 'FQqXMf0nRxpMZ0tQYac4iw', 'chat', '2'),
  ('web', 'chat:cfEziQcPNxK4xorw3yihNFYsGwhFkA3FZ9Qnun0LGL0:0', '4g8XD9m9FJdolmULe_uqSK', 'chat', '1'),
  ('web', 'chat:n2CoOLFZbpcjWiCO_5GoLsCsd_PBr5HWrQ9pc4eZp2Q@2:0', '94KZMUwoLg8n87Sa6xI2hS', 'chat', '3'),
  ('web', 'first-message', 'WME0ajfzw-jq3XnlKK0lmR', '016f5e66-e800-7474-a1bd-787db45a7ac1', '1');

delete from turnflow.messages;
insert into turnflow.messages (session_id, seq, role, content, created_at, is_response, extra) overriding system value values
  ('016f5e66-e800-7474-a1bd-787db45a7ac1', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('016f5e66-e800-7474-a1bd-787db45a7ac1', '2', 'assistant', 'Which street?', '2020-01-01 00:00:00+00', 'true', NULL),
  ('016f5e66-e800-7474-a1bd-80ce9a84a526', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('016f5e66-e800-7474-a1bd-80ce9a84a526', '2', 'assistant', 'Which size?', '2020-01-01 00:00:00+00', 'true', '{"data": {"prices": [3, 4.5]}, "choices": ["Small", "Large"]}'),
  ('abandoned', '1', 'user', 'Gas', '2020-01-01 00:00:00+00', 'false', NULL),
  ('abandoned', '2', 'assistant', 'Accepted', '2020-01-01 00:00:00+00', 'true', NULL),
  ('appending', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('appending', '2', 'assistant', 'Pack cup?', '2020-01-01 00:00:00.004+00', 'true', NULL),
  ('appending', '3', 'user', 'boxed', '2020-01-01 00:00:00+00', 'false', NULL),
  ('appending', '4', 'assistant', 'Pack pot?', '2020-01-01 00:00:00.002+00', 'true', NULL),
  ('approval', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('approval-far', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('approval-form', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('approval-past', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('cancelled', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('chat', '1', 'user', 'tea', '2020-01-01 00:00:00+00', 'false', '{"named": {"id": "m1", "version": "chat:cfEziQcPNxK4xorw3yihNFYsGwhFkA3FZ9Qnun0LGL0"}}'),
  ('chat', '2', 'assistant', 'So far: tea', '2020-01-01 00:00:00.004+00', 'true', NULL),
  ('chat', '3', 'user', 'mlik', '2020-01-01 00:00:00+00', 'false', '{"named": {"id": "m2", "version": "chat:53D8Fr1jA0yN4hhnYnPKu_pEh4i7CRbv64sMDAuOGyA"}}'),
  ('chat', '4', 'assistant', 'So far: tea, mlik', '2020-01-01 00:00:00.003+00', 'true', NULL),
  ('chat', '5', 'user', 'milk', '2020-01-01 00:00:00+00', 'false', '{"named": {"id": "m2", "version": "chat:n2CoOLFZbpcjWiCO_5GoLsCsd_PBr5HWrQ9pc4eZp2Q@2"}}'),
  ('chat', '6', 'assistant', 'So far: tea, milk', '2020-01-01 00:00:00.002+00', 'true', NULL),
  ('claim', '1', 'user', 'Hail dented my car. The repair is $2,400.', '2020-01-01 00:00:00+00', 'false', NULL),
  ('claim', '2', 'assistant', 'Hello, I can help you file an insurance claim.', '2020-01-01 00:00:00.329+00', 'true', NULL),
  ('claim', '3', 'assistant', 'Here is your claim:
- Type: car claim
- Description: Hail dented my car.
- Estimated cost: $2,400
- Injuries: none mentioned

Is that correct? Reply "yes" to submit it, or tell me what to change.', '2020-01-01 00:00:00.337+00', 'true', '{"choices": ["Yes", "No"]}'),
  ('claim', '4', 'user', 'yes', '2020-01-01 00:00:00+00', 'false', NULL),
  ('claim', '5', 'assistant', 'Thank you. Your claim is submitted, with reference CLM-XVWH-CQRP-K3M5. An adjuster will review it, and the decision will appear here. Meanwhile you can add a photo or a note, change the claim, or withdraw it.', '2020-01-01 00:00:00.009+00', 'true', NULL),
  ('confirming', '1', 'user', 'Move my flight', '2020-01-01 00:00:00+00', 'false', NULL),
  ('confirming', '2', 'assistant', '', '2020-01-01 00:00:00.007+00', 'false', E'{"thread": "785df6cf", "reasoning": {"steps": ["The user wants TF-2."], "signature": "c2lnbmVk"}, "toolCalls": [{"id": "call_1_1", "name": "move", "arguments": "{\\"flight\\":\\"TF-2\\"}"}]}'),
  ('confirming', '3', 'assistant', 'Move to TF-2?', '2020-01-01 00:00:00.007+00', 'true', '{"choices": ["Yes", "No"]}'),
  ('events-given-up', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('events-given-up', '2', 'assistant', 'First', '2020-01-01 00:00:00+00', 'true', NULL),
  ('events-given-up', '3', 'assistant', 'Second', '2020-01-01 00:00:00.005+00', 'true', NULL),
  ('events-pending', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('events-pending', '2', 'assistant', 'First', '2020-01-01 00:00:00+00', 'true', NULL),
  ('events-pending', '3', 'assistant', 'Second', '2020-01-01 00:00:00.026+00', 'true', NULL),
  ('failed', '1', 'user', 'Rent', '2020-01-01 00:00:00+00', 'false', NULL),
  ('failed', '2', 'assistant', 'Accepted', '2020-01-01 00:00:00+00', 'true', NULL),
  ('files', '1', 'user', 'Two files', '2020-01-01 00:00:00+00', 'false', '{"attachments": [{"id": "5d83da05-d715-4245-aaed-2ab7220d3dc1", "name": "nöte.txt", "size": 6, "mediaType": "text/plain"}, {"id": "027d623b-6ac2-48de-855b-f0bd162d6ee9", "name": "scan.bin", "size": 256, "mediaType": "application/octet-stream"}]}'),
  ('files-fork', '1', 'user', 'Two files', '2020-01-01 00:00:00+00', 'false', '{"attachments": [{"id": "5d83da05-d715-4245-aaed-2ab7220d3dc1", "name": "nöte.txt", "size": 6, "mediaType": "text/plain"}, {"id": "027d623b-6ac2-48de-855b-f0bd162d6ee9", "name": "scan.bin", "size": 256, "mediaType": "application/octet-stream"}]}'),
  ('finished', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('finished', '2', 'assistant', 'Which street?', '2020-01-01 00:00:00+00', 'true', NULL),
  ('finished', '3', 'user', 'Quay 3', '2020-01-01 00:00:00+00', 'false', NULL),
  ('finished', '4', 'assistant', 'Which city?', '2020-01-01 00:00:00.001+00', 'true', NULL),
  ('finished', '5', 'user', 'Cork', '2020-01-01 00:00:00+00', 'false', NULL),
  ('finished', '6', 'assistant', 'Quay 3, Cork', '2020-01-01 00:00:00.001+00', 'true', NULL),
  ('fork', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('fork', '2', 'assistant', 'Which street?', '2020-01-01 00:00:00+00', 'true', NULL),
  ('fork', '3', 'user', 'Quay 3', '2020-01-01 00:00:00+00', 'false', NULL),
  ('form-half', '1', 'user', 'A table for 4 people', '2020-01-01 00:00:00+00', 'false', NULL),
  ('form-half', '2', 'assistant', 'Got it: people, 4. Which email address?', '2020-01-01 00:00:00.062+00', 'true', NULL),
  ('form-read-back', '1', 'user', 'A table for 2 people', '2020-01-01 00:00:00+00', 'false', NULL),
  ('form-read-back', '2', 'assistant', 'Got it: people, 2. Which email address?', '2020-01-01 00:00:00.01+00', 'true', NULL),
  ('form-read-back', '3', 'user', 'a@example.com', '2020-01-01 00:00:00+00', 'false', NULL),
  ('form-read-back', '4', 'assistant', 'Here is what I have:
- People: 2
- Email: a@example.com

Is that right?', '2020-01-01 00:00:00.011+00', 'true', '{"choices": ["Yes", "No"]}'),
  ('hand-over', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('hand-over', '2', 'assistant', 'One moment', '2020-01-01 00:00:00+00', 'true', NULL),
  ('hand-over', '3', 'assistant', 'How can I help?', '2020-01-01 00:00:00+00', 'true', '{"author": "agent-1"}'),
  ('hidden', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('hidden', '2', 'assistant', 'Anything else?', '2020-01-01 00:00:00+00', 'true', NULL),
  ('keyed', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('keyed', '2', 'assistant', 'Which street?', '2020-01-01 00:00:00+00', 'true', NULL),
  ('keyed', '3', 'user', 'Lane 4', '2020-01-01 00:00:00+00', 'false', NULL),
  ('keyed', '4', 'assistant', 'Which city?', '2020-01-01 00:00:00.002+00', 'true', NULL),
  ('listening', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('listening', '2', 'user', 'Any news?', '2020-01-01 00:00:00+00', 'false', NULL),
  ('listening', '3', 'assistant', 'Heard: Any news?', '2020-01-01 00:00:00+00', 'true', NULL),
  ('nested', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('nested', '2', 'assistant', 'How many of tea?', '2020-01-01 00:00:00.014+00', 'true', NULL),
  ('nested', '3', 'user', '2', '2020-01-01 00:00:00+00', 'false', NULL),
  ('nested', '4', 'assistant', 'How many of milk?', '2020-01-01 00:00:00.002+00', 'true', NULL),
  ('paused', '1', 'user', 'small', '2020-01-01 00:00:00+00', 'false', NULL),
  ('paused', '2', 'user', 'red', '2020-01-01 00:00:00+00', 'false', NULL),
  ('pure', '1', 'user', 'Sheep', '2020-01-01 00:00:00+00', 'false', NULL),
  ('question-far', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('question-far', '2', 'assistant', 'Which size?', '2020-01-01 00:00:00+00', 'true', '{"data": {"prices": [3, 4.5]}, "choices": ["Small", "Large"]}'),
  ('question-past', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('question-past', '2', 'assistant', 'Which size?', '2020-01-01 00:00:00+00', 'true', '{"data": {"prices": [3, 4.5]}, "choices": ["Small", "Large"]}'),
  ('queued', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('queued', '2', 'assistant', 'Which street?', '2020-01-01 00:00:00+00', 'true', NULL),
  ('queued', '3', 'user', 'Road 5', '2020-01-01 00:00:00+00', 'false', NULL),
  ('queued', '4', 'assistant', 'Which city?', '2020-01-01 00:00:00.001+00', 'true', NULL),
  ('queued', '5', 'user', 'Oslo', '2020-01-01 00:00:00+00', 'false', NULL),
  ('quorum', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('retrying', '1', 'user', 'Euros', '2020-01-01 00:00:00+00', 'false', NULL),
  ('signal', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('timer-far', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('timer-past', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('tool-approval', '1', 'user', 'Refund my order', '2020-01-01 00:00:00+00', 'false', NULL),
  ('tool-approval', '2', 'assistant', '', '2020-01-01 00:00:00.025+00', 'false', '{"thread": "1271c978", "toolCalls": [{"id": "call_1_1", "name": "look_up", "arguments": "{}"}]}'),
  ('tool-approval', '3', 'tool', 'The total is 120', '2020-01-01 00:00:00.025+00', 'false', '{"thread": "1271c978", "toolCallId": "call_1_1"}'),
  ('tool-approval', '4', 'assistant', '', '2020-01-01 00:00:00.025+00', 'false', E'{"thread": "1271c978", "toolCalls": [{"id": "call_2_1", "name": "refund", "arguments": "{\\"amount\\":120}"}]}'),
  ('user', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('user', '2', 'assistant', 'Which street?', '2020-01-01 00:00:00.002+00', 'true', NULL),
  ('user', '3', 'user', 'Märkt 1 🏠', '2020-01-01 00:00:00+00', 'false', NULL),
  ('user', '4', 'assistant', 'Which city?', '2020-01-01 00:00:00.003+00', 'true', NULL),
  ('yaml', '1', 'user', 'Hello', '2020-01-01 00:00:00+00', 'false', NULL),
  ('yaml', '2', 'assistant', 'How much?', '2020-01-01 00:00:00+00', 'true', NULL);

create table turnflow.migrations (
  name text not null,
  applied_at timestamp with time zone not null default now(),
  PRIMARY KEY (name)
);

delete from turnflow.migrations;
insert into turnflow.migrations (name, applied_at) overriding system value values
  ('0001_tables.sql', '2020-01-01 00:00:00+00'),
  ('0002_save.sql', '2020-01-01 00:00:00+00'),
  ('0003_turn.sql', '2020-01-01 00:00:00+00'),
  ('0004_views.sql', '2020-01-01 00:00:00+00'),
  ('0005_tables.sql', '2020-01-01 00:00:00+00'),
  ('0006_files.sql', '2020-01-01 00:00:00+00'),
  ('0007_outbox.sql', '2020-01-01 00:00:00+00'),
  ('0008_claim.sql', '2020-01-01 00:00:00+00'),
  ('0009_commit.sql', '2020-01-01 00:00:00+00'),
  ('0010_reads.sql', '2020-01-01 00:00:00+00'),
  ('0011_views.sql', '2020-01-01 00:00:00+00');

delete from turnflow.outbox;
insert into turnflow.outbox (session_id, seq, id, graph_id, type, data, created_at, queued_at, due_at, attempts, last_error) overriding system value values
  ('events-given-up', '3', '016f5e66-e800-7001-8bf7-1f26a1fcb5c9', 'notices', 'message.sent', '{"data": null, "cause": "message", "owner": null, "author": null, "choices": [], "content": "First", "workflow": "notices", "session_id": "events-given-up", "conversation": null}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, '1', 'The receiver refused it.'),
  ('events-given-up', '4', '016f5e66-e800-7001-9b02-7f0efbdaae40', 'notices', 'message.sent', '{"data": null, "cause": "message", "owner": null, "author": null, "choices": [], "content": "Second", "workflow": "notices", "session_id": "events-given-up", "conversation": null}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, '1', 'The receiver refused it.'),
  ('events-pending', '1', '016f5e66-e800-7001-a856-98919a89d665', 'notices', 'message.sent', '{"data": null, "cause": "message", "owner": null, "author": null, "choices": [], "content": "First", "workflow": "notices", "session_id": "events-pending", "conversation": null}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', '2020-01-01 00:00:01.059+00', '1', 'The receiver refused it.'),
  ('events-pending', '2', '016f5e66-e800-7001-a46b-84063a22893a', 'notices', 'message.sent', '{"data": null, "cause": "message", "owner": null, "author": null, "choices": [], "content": "Second", "workflow": "notices", "session_id": "events-pending", "conversation": null}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', 'infinity', '0', NULL);

alter table turnflow.outbox alter column seq restart with 5;

delete from turnflow.replies;
insert into turnflow.replies (session_id, seq, step_count, result) overriding system value values
  ('016f5e66-e800-7474-a1bd-787db45a7ac1', '1', '1', '{"status": "WaitingForInput", "response": "Which street?", "approvals": [], "sessionId": "016f5e66-e800-7474-a1bd-787db45a7ac1", "nextTaskId": "street", "waitingFor": "user"}'),
  ('016f5e66-e800-7474-a1bd-80ce9a84a526', '1', '1', '{"data": {"prices": [3, 4.5]}, "status": "WaitingForInput", "choices": ["Small", "Large"], "response": "Which size?", "approvals": [], "sessionId": "016f5e66-e800-7474-a1bd-80ce9a84a526", "nextTaskId": "size", "waitingFor": "user"}'),
  ('appending', '1', '3', '{"status": "WaitingForInput", "response": "Pack cup?", "approvals": [], "sessionId": "appending", "nextTaskId": "items", "waitingFor": "user"}'),
  ('appending', '2', '5', '{"status": "WaitingForInput", "response": "Pack pot?", "approvals": [], "sessionId": "appending", "nextTaskId": "items", "waitingFor": "user"}'),
  ('approval', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-5cd4c0bf7acf", "role": "manager", "summary": "A refund"}], "sessionId": "approval", "nextTaskId": "only", "waitingFor": "approval"}'),
  ('approval-far', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-626ca2d93296", "role": "manager", "summary": "A refund", "expiresAt": "2119-12-08T00:00:00.000Z"}], "sessionId": "approval-far", "nextTaskId": "only", "waitingFor": "approval"}'),
  ('approval-form', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-86c7f701393b", "role": "manager", "summary": "A payout"}], "sessionId": "approval-form", "nextTaskId": "payout", "waitingFor": "approval"}'),
  ('approval-past', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-658740f98176", "role": "manager", "summary": "A refund", "expiresAt": "2020-01-01T01:00:00.000Z"}], "sessionId": "approval-past", "nextTaskId": "only", "waitingFor": "approval"}'),
  ('cancelled', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-7736beac6265", "role": "manager", "summary": "A refund"}], "sessionId": "cancelled", "nextTaskId": "only", "waitingFor": "approval"}'),
  ('cancelled', '2', '1', '{"status": "Cancelled", "response": "", "approvals": [], "sessionId": "cancelled"}'),
  ('chat', '1', '1', '{"status": "WaitingForInput", "response": "So far: tea", "approvals": [], "sessionId": "chat", "nextTaskId": "echo", "waitingFor": "user"}'),
  ('chat', '2', '2', '{"status": "WaitingForInput", "response": "So far: tea, mlik", "approvals": [], "sessionId": "chat", "nextTaskId": "echo", "waitingFor": "user"}'),
  ('chat', '3', '3', '{"status": "WaitingForInput", "response": "So far: tea, milk", "approvals": [], "sessionId": "chat", "nextTaskId": "echo", "waitingFor": "user"}'),
  ('claim', '1', '4', E'{"status": "WaitingForInput", "choices": ["Yes", "No"], "response": "Hello, I can help you file an insurance claim.\\n\\nHere is your claim:\\n- Type: car claim\\n- Description: Hail dented my car.\\n- Estimated cost: $2,400\\n- Injuries: none mentioned\\n\\nIs that correct? Reply \\"yes\\" to submit it, or tell me what to change.", "approvals": [], "sessionId": "claim", "nextTaskId": "confirm", "waitingFor": "user", "statusMessage": "Waiting for confirmation"}'),
  ('claim', '2', '6', '{"status": "WaitingForInput", "response": "Thank you. Your claim is submitted, with reference CLM-XVWH-CQRP-K3M5. An adjuster will review it, and the decision will appear here. Meanwhile you can add a photo or a note, change the claim, or withdraw it.", "approvals": [{"id": "016f5e66-e800-7474-a1bd-72734a1dc2cc", "role": "adjuster", "summary": "$2,400 car claim CLM-XVWH-CQRP-K3M5: Hail dented my car.", "expiresAt": "2119-12-08T00:00:00.009Z"}], "sessionId": "claim", "nextTaskId": "validate", "waitingFor": "approval", "statusMessage": "Your $2,400 car claim CLM-XVWH-CQRP-K3M5 is waiting for an adjuster''s review."}'),
  ('confirming', '1', '1', '{"status": "WaitingForInput", "choices": ["Yes", "No"], "response": "Move to TF-2?", "approvals": [], "sessionId": "confirming", "nextTaskId": "airline", "waitingFor": "user", "confirmation": {"id": "016f5e66-e800-7474-a1bd-90451cb54485", "name": "move", "question": "Move to TF-2?", "arguments": {"flight": "TF-2"}, "toolCallId": "call_1_1"}}'),
  ('events-given-up', '1', '2', E'{"status": "WaitingForInput", "response": "First\\n\\nSecond", "approvals": [], "sessionId": "events-given-up", "nextTaskId": "second", "waitingFor": "user"}'),
  ('events-pending', '1', '2', E'{"status": "WaitingForInput", "response": "First\\n\\nSecond", "approvals": [], "sessionId": "events-pending", "nextTaskId": "second", "waitingFor": "user"}'),
  ('failed', '1', '2', '{"error": {"code": "task_failed", "taskId": "pay", "message": "The mail server is away."}, "status": "Error", "response": "Accepted", "approvals": [], "sessionId": "failed", "nextTaskId": "pay"}'),
  ('files', '1', '1', '{"status": "Paused", "response": "", "approvals": [], "sessionId": "files", "nextTaskId": "read"}'),
  ('files-fork', '1', '1', '{"status": "Paused", "response": "", "approvals": [], "sessionId": "files-fork", "nextTaskId": "read"}'),
  ('finished', '1', '1', '{"status": "WaitingForInput", "response": "Which street?", "approvals": [], "sessionId": "finished", "nextTaskId": "street", "waitingFor": "user"}'),
  ('finished', '2', '3', '{"status": "WaitingForInput", "response": "Which city?", "approvals": [], "sessionId": "finished", "nextTaskId": "city", "waitingFor": "user"}'),
  ('finished', '3', '5', '{"status": "Completed", "response": "Quay 3, Cork", "approvals": [], "sessionId": "finished"}'),
  ('fork', '1', '1', '{"status": "WaitingForInput", "response": "Which street?", "approvals": [], "sessionId": "fork", "nextTaskId": "street", "waitingFor": "user"}'),
  ('fork', '2', '2', '{"status": "Paused", "response": "", "approvals": [], "sessionId": "fork", "nextTaskId": "city"}'),
  ('form-half', '1', '1', '{"status": "WaitingForInput", "response": "Got it: people, 4. Which email address?", "approvals": [], "sessionId": "form-half", "nextTaskId": "book", "waitingFor": "user", "statusMessage": "Waiting for the email"}'),
  ('form-read-back', '1', '1', '{"status": "WaitingForInput", "response": "Got it: people, 2. Which email address?", "approvals": [], "sessionId": "form-read-back", "nextTaskId": "book", "waitingFor": "user", "statusMessage": "Waiting for the email"}'),
  ('form-read-back', '2', '2', E'{"status": "WaitingForInput", "choices": ["Yes", "No"], "response": "Here is what I have:\\n- People: 2\\n- Email: a@example.com\\n\\nIs that right?", "approvals": [], "sessionId": "form-read-back", "nextTaskId": "book", "waitingFor": "user", "statusMessage": "Waiting for confirmation"}'),
  ('hand-over', '1', '1', '{"status": "WaitingForInput", "response": "One moment", "approvals": [{"id": "016f5e66-e800-7474-a1bd-8ef327edd75a", "kind": "hand_over", "role": "support", "summary": "Help"}], "sessionId": "hand-over", "nextTaskId": "person", "waitingFor": "approval"}'),
  ('hand-over', '2', '1', '{"author": "agent-1", "status": "WaitingForInput", "response": "How can I help?", "approvals": [{"id": "016f5e66-e800-7474-a1bd-8ef327edd75a", "kind": "hand_over", "role": "support", "summary": "Help"}], "sessionId": "hand-over", "nextTaskId": "person", "waitingFor": "approval"}'),
  ('hidden', '1', '1', '{"status": "WaitingForInput", "response": "Anything else?", "approvals": [], "sessionId": "hidden", "nextTaskId": "score", "waitingFor": "user"}'),
  ('keyed', '1', '1', '{"status": "WaitingForInput", "response": "Which street?", "approvals": [], "sessionId": "keyed", "nextTaskId": "street", "waitingFor": "user"}'),
  ('keyed', '2', '3', '{"status": "WaitingForInput", "response": "Which city?", "approvals": [], "sessionId": "keyed", "nextTaskId": "city", "waitingFor": "user"}'),
  ('listening', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-7cfe7db5232a", "role": "boss", "summary": "Leave"}], "sessionId": "listening", "nextTaskId": "leave", "waitingFor": "approval"}'),
  ('listening', '2', '2', '{"status": "WaitingForInput", "response": "Heard: Any news?", "approvals": [{"id": "016f5e66-e800-7474-a1bd-7cfe7db5232a", "role": "boss", "summary": "Leave"}], "sessionId": "listening", "nextTaskId": "leave", "waitingFor": "approval"}'),
  ('nested', '1', '5', '{"status": "WaitingForInput", "response": "How many of tea?", "approvals": [{"id": "016f5e66-e800-7474-a1bd-6aa23b3b975d", "role": "finance", "summary": "Credit"}], "sessionId": "nested", "nextTaskId": "basket", "waitingFor": "user"}'),
  ('nested', '2', '7', '{"status": "WaitingForInput", "response": "How many of milk?", "approvals": [{"id": "016f5e66-e800-7474-a1bd-6aa23b3b975d", "role": "finance", "summary": "Credit"}], "sessionId": "nested", "nextTaskId": "basket", "waitingFor": "user"}'),
  ('paused', '1', '1', '{"status": "Paused", "response": "", "approvals": [], "sessionId": "paused", "nextTaskId": "colour"}'),
  ('paused', '2', '2', '{"status": "Paused", "response": "", "approvals": [], "sessionId": "paused", "nextTaskId": "wrapping"}'),
  ('question-far', '1', '1', '{"data": {"prices": [3, 4.5]}, "status": "WaitingForInput", "choices": ["Small", "Large"], "response": "Which size?", "approvals": [], "sessionId": "question-far", "nextTaskId": "size", "waitingFor": "user"}'),
  ('question-past', '1', '1', '{"data": {"prices": [3, 4.5]}, "status": "WaitingForInput", "choices": ["Small", "Large"], "response": "Which size?", "approvals": [], "sessionId": "question-past", "nextTaskId": "size", "waitingFor": "user"}'),
  ('queued', '1', '1', '{"status": "WaitingForInput", "response": "Which street?", "approvals": [], "sessionId": "queued", "nextTaskId": "street", "waitingFor": "user"}'),
  ('queued', '2', '3', '{"status": "WaitingForInput", "response": "Which city?", "approvals": [], "sessionId": "queued", "nextTaskId": "city", "waitingFor": "user"}'),
  ('quorum', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-898a3d401fef", "role": "manager", "summary": "A payout"}], "sessionId": "quorum", "nextTaskId": "payout", "waitingFor": "approval"}'),
  ('quorum', '2', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-898a3d401fef", "role": "manager", "summary": "A payout"}], "sessionId": "quorum", "nextTaskId": "payout", "waitingFor": "approval"}'),
  ('retrying', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [], "sessionId": "retrying", "nextTaskId": "rates", "waitingFor": "timer", "statusMessage": "A step did not succeed, and will be tried again."}'),
  ('signal', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [], "sessionId": "signal", "nextTaskId": "only", "waitingFor": "signal"}'),
  ('signal', '2', '1', '{"status": "WaitingForInput", "response": "", "approvals": [], "sessionId": "signal", "nextTaskId": "only", "waitingFor": "signal"}'),
  ('signal-early', '1', '0', '{"status": "Paused", "response": "", "approvals": [], "sessionId": "signal-early", "nextTaskId": "only"}'),
  ('timer-far', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [], "sessionId": "timer-far", "nextTaskId": "only", "waitingFor": "timer"}'),
  ('timer-past', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [], "sessionId": "timer-past", "nextTaskId": "only", "waitingFor": "timer"}'),
  ('tool-approval', '1', '1', '{"status": "WaitingForInput", "response": "", "approvals": [{"id": "016f5e66-e800-7474-a1bd-6d6018e30a38", "role": "manager", "summary": "Refund 120"}], "sessionId": "tool-approval", "nextTaskId": "agent", "waitingFor": "approval"}'),
  ('user', '1', '1', '{"status": "WaitingForInput", "response": "Which street?", "approvals": [], "sessionId": "user", "nextTaskId": "street", "waitingFor": "user"}'),
  ('user', '2', '3', '{"status": "WaitingForInput", "response": "Which city?", "approvals": [], "sessionId": "user", "nextTaskId": "city", "waitingFor": "user"}'),
  ('yaml', '1', '1', '{"status": "WaitingForInput", "response": "How much?", "approvals": [], "sessionId": "yaml", "nextTaskId": "amount", "waitingFor": "user"}');

delete from turnflow.sessions;
insert into turnflow.sessions (id, graph_id, graph_version, current_task_id, status, waiting_for, status_message, error, owner, context, created_at, updated_at, forked_from, forked_at_step, version, graph_shape, progress, signals, wake_at, message_count, step_count, reply_count, trigger, tries, lease_token, lease_expires_at, line, conversation) overriding system value values
  ('016f5e66-e800-7474-a1bd-787db45a7ac1', 'address', '1', 'street', 'WaitingForInput', 'user', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '2', 'bf407e2ce9202889', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 1, "status": "waiting", "taskId": "street"}, "turn": 1}', NULL, NULL, '2', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('016f5e66-e800-7474-a1bd-80ce9a84a526', 'size', '1', 'size', 'WaitingForInput', 'user', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '2', '71e668816ab4e94f', '{"root": {"id": "", "wait": {"for": "user", "until": "2119-12-08T00:00:00.000Z"}, "visit": 1, "status": "waiting", "taskId": "size"}, "turn": 1}', NULL, '2119-12-08 00:00:00+00', '2', '1', '1', NULL, '0', NULL, NULL, NULL, '+15550100'),
  ('abandoned', 'payment', '1', 'pay', 'Running', NULL, NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '86a2870bf21ba176', '{"open": {"messagesAfter": 1}, "root": {"id": "", "steps": 1, "visit": 2, "status": "ready", "taskId": "pay", "cameFrom": 1}, "turn": 1}', NULL, NULL, '2', '1', '0', '{"kind": "message", "input": "Gas"}', '1', 'a3415c8f-ab37-4f62-a511-c25da75c1f44', '2020-01-01 00:00:15+00', NULL, NULL),
  ('appending', 'packing', '1', 'items', 'WaitingForInput', 'user', NULL, NULL, 'web', '{"log": ["opened"]}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '9', 'acf83eea92671b2d', '{"root": {"id": "", "visit": 3, "status": "ready", "taskId": "items", "cameFrom": 1, "forkedBy": "forEach"}, "turn": 2}', NULL, NULL, '4', '5', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('approval', 'review', '1', 'only', 'WaitingForInput', 'approval', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '85b9afe9a92fc318', '{"root": {"id": "", "wait": {"id": "016f5e66-e800-7474-a1bd-5cd4c0bf7acf", "for": "approval", "role": "manager", "summary": "A refund"}, "visit": 1, "status": "waiting", "taskId": "only"}, "turn": 1}', NULL, NULL, '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('approval-far', 'review', '1', 'only', 'WaitingForInput', 'approval', NULL, NULL, 'web', '{"deadline": {"expiresInMs": 3153600000000}}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '85b9afe9a92fc318', '{"root": {"id": "", "wait": {"id": "016f5e66-e800-7474-a1bd-626ca2d93296", "for": "approval", "role": "manager", "until": "2119-12-08T00:00:00.000Z", "summary": "A refund"}, "visit": 1, "status": "waiting", "taskId": "only"}, "turn": 1}', NULL, '2119-12-08 00:00:00+00', '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('approval-form', 'payout', '1', 'payout', 'WaitingForInput', 'approval', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '90ea995142ba2a7e', '{"root": {"id": "", "wait": {"id": "016f5e66-e800-7474-a1bd-86c7f701393b", "for": "approval", "role": "manager", "summary": "A payout"}, "visit": 1, "status": "waiting", "taskId": "payout"}, "turn": 1}', NULL, NULL, '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('approval-past', 'review', '1', 'only', 'WaitingForInput', 'approval', NULL, NULL, 'web', '{"deadline": {"expiresInMs": 3600000}}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '85b9afe9a92fc318', '{"root": {"id": "", "wait": {"id": "016f5e66-e800-7474-a1bd-658740f98176", "for": "approval", "role": "manager", "until": "2020-01-01T01:00:00.000Z", "summary": "A refund"}, "visit": 1, "status": "waiting", "taskId": "only"}, "turn": 1}', NULL, '2020-01-01 01:00:00+00', '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('cancelled', 'review', '1', 'only', 'Cancelled', NULL, NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '4', '85b9afe9a92fc318', '{"root": {"id": "", "wait": {"id": "016f5e66-e800-7474-a1bd-7736beac6265", "for": "approval", "role": "manager", "summary": "A refund"}, "visit": 1, "status": "waiting", "taskId": "only"}, "turn": 1}', NULL, NULL, '1', '1', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('chat', 'echo', '1', 'echo', 'WaitingForInput', 'user', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '6', '9c1f20aaad01c081', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 1, "status": "waiting", "taskId": "echo"}, "turn": 3, "named": [{"id": "m1", "seq": 1, "heardBy": {"id": "", "visit": 1, "status": "paused", "taskId": "echo"}, "version": "chat:cfEziQcPNxK4xorw3yihNFYsGwhFkA3FZ9Qnun0LGL0"}, {"id": "m2", "seq": 5, "heardBy": {"id": "", "wait": {"for": "user"}, "visit": 1, "status": "waiting", "taskId": "echo"}, "version": "chat:n2CoOLFZbpcjWiCO_5GoLsCsd_PBr5HWrQ9pc4eZp2Q@2"}], "takenBack": [{"to": 4, "from": 3}]}', NULL, NULL, '6', '3', '3', NULL, '0', NULL, NULL, NULL, NULL),
  ('claim', 'insurance_claims', '1', 'validate', 'WaitingForInput', 'approval', 'Your $2,400 car claim CLM-XVWH-CQRP-K3M5 is waiting for an adjuster''s review.', NULL, 'web', '{"claim_details": {"description": "Hail dented my car.", "estimated_cost": 2400, "insurance_type": "car"}}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '9', '3ae6ce0f7e217b35', '{"root": {"id": "", "kept": {"form claim_details": {"misses": 0, "skipped": [], "lastRead": "qowYL-X-YNSTtgVS", "reopened": []}}, "wait": {"id": "016f5e66-e800-7474-a1bd-72734a1dc2cc", "for": "approval", "role": "adjuster", "until": "2119-12-08T00:00:00.009Z", "listen": true, "summary": "$2,400 car claim CLM-XVWH-CQRP-K3M5: Hail dented my car."}, "visit": 5, "status": "waiting", "taskId": "validate", "cameFrom": 5}, "turn": 2}', NULL, '2119-12-08 00:00:00.009+00', '5', '6', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('confirming', 'airline', '1', 'airline', 'WaitingForInput', 'user', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '27d5192dfe9c2249', E'{"root": {"id": "", "memo": {"loop": {"name": "agent turn 1 answer 1", "open": [{"id": "call_1_1", "name": "move", "arguments": "{\\"flight\\":\\"TF-2\\"}"}], "since": 1, "rounds": 1, "stored": 1, "thread": "785df6cf", "askedAt": 1, "heardAt": [], "leftOut": [], "messages": [{"role": "assistant", "content": "", "reasoning": {"steps": ["The user wants TF-2."], "signature": "c2lnbmVk"}, "toolCalls": [{"id": "call_1_1", "name": "move", "arguments": "{\\"flight\\":\\"TF-2\\"}"}]}], "confirmation": "asked"}, "answers": 0}, "wait": {"for": "user", "confirms": {"id": "016f5e66-e800-7474-a1bd-90451cb54485", "name": "move", "question": "Move to TF-2?", "arguments": {"flight": "TF-2"}, "toolCallId": "call_1_1"}}, "visit": 1, "status": "waiting", "taskId": "airline"}, "turn": 1}', NULL, NULL, '3', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('events-given-up', 'notices', '1', 'second', 'WaitingForInput', 'user', NULL, NULL, NULL, '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '77e2242434bc5ea4', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 2, "status": "waiting", "taskId": "second", "cameFrom": 1}, "turn": 1}', NULL, NULL, '3', '2', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('events-pending', 'notices', '1', 'second', 'WaitingForInput', 'user', NULL, NULL, NULL, '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '77e2242434bc5ea4', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 2, "status": "waiting", "taskId": "second", "cameFrom": 1}, "turn": 1}', NULL, NULL, '3', '2', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('failed', 'payment', '1', 'pay', 'Error', NULL, NULL, '{"code": "task_failed", "taskId": "pay", "message": "The mail server is away."}', 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '4', '86a2870bf21ba176', '{"root": {"id": "", "error": {"code": "task_failed", "taskId": "pay", "message": "The mail server is away."}, "visit": 2, "status": "failed", "taskId": "pay", "cameFrom": 1}, "turn": 1, "failedInput": {"input": "Rent"}}', NULL, NULL, '2', '2', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('files', 'report', '1', 'read', 'Paused', NULL, NULL, NULL, 'web', '{"files": ["5d83da05-d715-4245-aaed-2ab7220d3dc1", "027d623b-6ac2-48de-855b-f0bd162d6ee9"]}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '8464ea834b29a8b6', '{"root": {"id": "", "visit": 2, "status": "paused", "taskId": "read", "cameFrom": 1}, "turn": 1}', NULL, NULL, '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('files-fork', 'report', '1', 'read', 'Paused', NULL, NULL, NULL, 'web', '{"files": ["5d83da05-d715-4245-aaed-2ab7220d3dc1", "027d623b-6ac2-48de-855b-f0bd162d6ee9"]}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', 'files', '1', '1', '', '{"root": {"id": "", "visit": 1, "status": "paused", "taskId": "read", "cameFrom": 1}, "turn": 1, "forkedFrom": {"step": 1, "mayRepeat": false, "sessionId": "files"}, "historyAfter": 0, "migratedFrom": 1}', NULL, NULL, '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('finished', 'address', '1', 'label', 'Completed', NULL, NULL, NULL, 'web', '{"city": "Cork", "street": "Quay 3"}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '9', 'bf407e2ce9202889', '{"root": {"id": "", "visit": 3, "status": "done", "taskId": "label", "endedAt": 5, "cameFrom": 4}, "turn": 3}', NULL, NULL, '6', '5', '3', NULL, '0', NULL, NULL, NULL, NULL),
  ('fork', 'address', '1', 'city', 'Paused', NULL, NULL, NULL, NULL, '{"street": "Quay 3"}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', 'finished', '2', '1', '', '{"root": {"id": "", "visit": 1, "status": "paused", "taskId": "city", "cameFrom": 2}, "turn": 2, "forkedFrom": {"step": 2, "mayRepeat": false, "sessionId": "finished"}, "historyAfter": 0, "migratedFrom": 1}', NULL, NULL, '3', '2', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('form-half', 'booking', '1', 'book', 'WaitingForInput', 'user', 'Waiting for the email', NULL, 'web', '{"table": {"people": 4}}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '1461059f6a934394', '{"root": {"id": "", "kept": {"form table": {"asked": {"field": "email"}, "misses": 0, "offered": [], "skipped": [], "lastRead": "sZMTbsEynBdRi_5F", "reopened": []}}, "wait": {"for": "user", "until": "2069-12-19T00:00:00.062Z"}, "visit": 1, "status": "waiting", "taskId": "book"}, "turn": 1}', NULL, '2069-12-19 00:00:00.062+00', '2', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('form-read-back', 'booking', '1', 'book', 'WaitingForInput', 'user', 'Waiting for confirmation', NULL, 'web', '{"table": {"email": "a@example.com", "people": 2}}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '5', '1461059f6a934394', '{"root": {"id": "", "kept": {"form table": {"asked": "confirm", "misses": 0, "offered": [["Yes", {"type": "yes"}], ["No", {"type": "no"}]], "skipped": [], "lastRead": "irClcSvRbVJA_OIZ", "readBack": "Jo_xtqBfJncvtSER", "reopened": []}}, "wait": {"for": "user", "until": "2069-12-19T00:00:00.011Z"}, "visit": 1, "status": "waiting", "taskId": "book"}, "turn": 2}', NULL, '2069-12-19 00:00:00.011+00', '4', '2', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('hand-over', 'desk', '1', 'person', 'WaitingForInput', 'approval', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '5', '6825fea8dea44885', '{"root": {"id": "", "wait": {"id": "016f5e66-e800-7474-a1bd-8ef327edd75a", "for": "approval", "kind": "hand_over", "role": "support", "summary": "Help"}, "visit": 1, "status": "waiting", "taskId": "person"}, "turn": 1}', NULL, NULL, '3', '1', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('hidden', 'scoring', '1', 'score', 'WaitingForInput', 'user', NULL, NULL, 'web', '{"plan": "basic", "risk": 0.7}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', 'f1f165151aa1e781', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 1, "status": "waiting", "taskId": "score"}, "turn": 1, "hidden": {"keys": ["risk"]}}', NULL, NULL, '2', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('keyed', 'address', '1', 'city', 'WaitingForInput', 'user', NULL, NULL, 'web', '{"street": "Lane 4"}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '6', 'bf407e2ce9202889', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 2, "status": "waiting", "taskId": "city", "cameFrom": 2}, "turn": 2}', NULL, NULL, '4', '3', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('listening', 'leave', '1', 'leave', 'WaitingForInput', 'approval', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '5', 'a0838f364d28081c', '{"root": {"id": "", "wait": {"id": "016f5e66-e800-7474-a1bd-7cfe7db5232a", "for": "approval", "role": "boss", "listen": true, "summary": "Leave"}, "visit": 1, "status": "waiting", "taskId": "leave"}, "turn": 2}', NULL, NULL, '3', '2', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('nested', 'order', '1', 'basket', 'WaitingForInput', 'user', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '11', '27a78313e8183f92', '{"root": {"id": "", "visit": 2, "status": "ready", "taskId": "basket", "forkedBy": "subgraph"}, "turn": 2}', NULL, NULL, '4', '7', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('paused', 'wizard', '1', 'wrapping', 'Paused', NULL, NULL, NULL, 'web', '{"size": "small", "colour": "red"}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '5', 'cef9f5853b12835e', '{"root": {"id": "", "visit": 3, "status": "paused", "taskId": "wrapping", "cameFrom": 2}, "turn": 2}', NULL, NULL, '2', '2', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('pure', 'tally', '1', 'total', 'Running', NULL, NULL, NULL, 'web', '{"counted": ["one", "two"]}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '7f221d685f871229', '{"open": {"messagesAfter": 1}, "root": {"id": "", "steps": 2, "visit": 3, "status": "ready", "taskId": "total", "cameFrom": 2}, "turn": 1}', NULL, NULL, '1', '2', '0', '{"kind": "message", "input": "Sheep"}', '1', 'fe3a8147-d466-4085-9500-089fa52dc18f', '2020-01-01 00:00:15+00', NULL, NULL),
  ('question-far', 'size', '1', 'size', 'WaitingForInput', 'user', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '71e668816ab4e94f', '{"root": {"id": "", "wait": {"for": "user", "until": "2119-12-08T00:00:00.000Z"}, "visit": 1, "status": "waiting", "taskId": "size"}, "turn": 1}', NULL, '2119-12-08 00:00:00+00', '2', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('question-past', 'size', '1', 'size', 'WaitingForInput', 'user', NULL, NULL, 'web', '{"ms": 3600000}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '71e668816ab4e94f', '{"root": {"id": "", "wait": {"for": "user", "until": "2020-01-01T01:00:00.000Z"}, "visit": 1, "status": "waiting", "taskId": "size"}, "turn": 1}', NULL, '2020-01-01 01:00:00+00', '2', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('queued', 'address', '1', 'city', 'Running', NULL, NULL, NULL, 'web', '{"street": "Road 5"}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '7', 'bf407e2ce9202889', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 2, "status": "waiting", "taskId": "city", "cameFrom": 2}, "turn": 2}', NULL, NULL, '5', '3', '2', '{"kind": "message", "input": "Oslo"}', '0', '659f0fab-3b09-47a7-9220-8348b0be1f01', '2020-01-01 00:00:00+00', NULL, NULL),
  ('quorum', 'payout', '1', 'payout', 'WaitingForInput', 'approval', NULL, NULL, 'web', '{"quorum": 2}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '5', '90ea995142ba2a7e', '{"root": {"id": "", "wait": {"id": "016f5e66-e800-7474-a1bd-898a3d401fef", "for": "approval", "role": "manager", "votes": [{"at": "2020-01-01T00:00:00.000Z", "by": "manager-1", "comment": "Fine", "outcome": "approved", "payload": {"amount": 90, "reason": "none"}}], "summary": "A payout"}, "visit": 1, "status": "waiting", "taskId": "payout"}, "turn": 1}', NULL, NULL, '1', '1', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('retrying', 'rates', '1', 'rates', 'WaitingForInput', 'timer', 'A step did not succeed, and will be tried again.', NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '09b849822d4e560c', '{"root": {"id": "", "wait": {"for": "timer", "until": "2020-01-01T01:00:00.000Z"}, "visit": 1, "status": "waiting", "taskId": "rates", "retrying": {"turn": 1, "input": "Euros", "attempts": 1}}, "turn": 1}', NULL, '2020-01-01 01:00:00+00', '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('signal', 'delivery', '1', 'only', 'WaitingForInput', 'signal', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '5', 'd76e4a14b16f6546', '{"root": {"id": "", "wait": {"all": true, "for": "signal", "names": ["paid", "packed"]}, "visit": 1, "status": "waiting", "taskId": "only"}, "turn": 2}', '[{"name": "paid", "payload": {"amount": 12.5}}]', NULL, '1', '1', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('signal-early', 'delivery', '1', 'only', 'Paused', NULL, NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', 'd76e4a14b16f6546', '{"root": {"id": "", "visit": 1, "status": "paused", "taskId": "only"}, "turn": 1}', '[{"name": "packed", "payload": {"parcel": "P-2"}}]', NULL, '0', '0', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('timer-far', 'reminder', '1', 'only', 'WaitingForInput', 'timer', NULL, NULL, 'web', '{"ms": 3153600000000}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '19658292a9469b1a', '{"root": {"id": "", "wait": {"for": "timer", "until": "2119-12-08T00:00:00.000Z"}, "visit": 1, "status": "waiting", "taskId": "only"}, "turn": 1}', NULL, '2119-12-08 00:00:00+00', '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('timer-past', 'reminder', '1', 'only', 'WaitingForInput', 'timer', NULL, NULL, 'web', '{"ms": 3600000}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '19658292a9469b1a', '{"root": {"id": "", "wait": {"for": "timer", "until": "2020-01-01T01:00:00.000Z"}, "visit": 1, "status": "waiting", "taskId": "only"}, "turn": 1}', NULL, '2020-01-01 01:00:00+00', '1', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('tool-approval', 'support', '1', 'agent', 'WaitingForInput', 'approval', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '793b90ee48fe5c0e', E'{"root": {"id": "", "memo": {"loop": {"name": "agent turn 1 answer 1", "open": [{"id": "call_2_1", "name": "refund", "arguments": "{\\"amount\\":120}"}], "shown": {"amount": 120}, "since": 1, "rounds": 2, "stored": 3, "thread": "1271c978", "heardAt": [], "leftOut": [], "messages": [{"role": "assistant", "content": "", "toolCalls": [{"id": "call_1_1", "name": "look_up", "arguments": "{}"}]}, {"role": "tool", "content": "The total is 120", "toolCallId": "call_1_1"}, {"role": "assistant", "content": "", "toolCalls": [{"id": "call_2_1", "name": "refund", "arguments": "{\\"amount\\":120}"}]}]}, "answers": 0}, "wait": {"id": "016f5e66-e800-7474-a1bd-6d6018e30a38", "for": "approval", "role": "manager", "summary": "Refund 120"}, "visit": 1, "status": "waiting", "taskId": "agent"}, "turn": 1}', NULL, NULL, '4', '1', '1', NULL, '0', NULL, NULL, NULL, NULL),
  ('user', 'address', '1', 'city', 'WaitingForInput', 'user', NULL, NULL, 'web', '{"street": "Märkt 1 🏠"}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '6', 'bf407e2ce9202889', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 2, "status": "waiting", "taskId": "city", "cameFrom": 2}, "turn": 2}', NULL, NULL, '4', '3', '2', NULL, '0', NULL, NULL, NULL, NULL),
  ('yaml', 'expense', '1', 'amount', 'WaitingForInput', 'user', NULL, NULL, 'web', '{}', '2020-01-01 00:00:00+00', '2020-01-01 00:00:00+00', NULL, NULL, '3', '8d406f6a5e87d673', '{"root": {"id": "", "wait": {"for": "user"}, "visit": 1, "status": "waiting", "taskId": "amount"}, "turn": 1}', NULL, NULL, '2', '1', '1', NULL, '0', NULL, NULL, NULL, NULL);

delete from turnflow.steps;
insert into turnflow.steps (session_id, seq, turn, task_id, path, action, changes, removed, error, attempts, notes, started_at, duration_ms, input_tokens, output_tokens, reply_seq, message_count, came_from, local, base, appended) overriding system value values
  ('016f5e66-e800-7474-a1bd-787db45a7ac1', '1', '1', 'street', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.174', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('016f5e66-e800-7474-a1bd-80ce9a84a526', '1', '1', 'size', NULL, 'WaitForMessage', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.312', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('abandoned', '1', '1', 'accept', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.282', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('appending', '1', '1', 'open', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.415', NULL, NULL, '1', '1', NULL, 'false', NULL, '{"log": ["opened"]}'),
  ('appending', '2', '1', 'items', NULL, 'StartChildren', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.213', NULL, NULL, '1', '1', '1', 'false', NULL, NULL),
  ('appending', '3', '1', 'item', 'items/0', 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.004+00', '0.38', NULL, NULL, '1', '2', NULL, 'true', NULL, '{"log": ["cup asked"]}'),
  ('appending', '4', '2', 'item', 'items/0', 'End', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.449', NULL, NULL, '2', '3', NULL, 'true', NULL, '{"log": ["cup boxed"]}'),
  ('appending', '5', '2', 'item', 'items/1', 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.002+00', '0.178', NULL, NULL, '2', '4', NULL, 'true', NULL, '{"log": ["pot asked"]}'),
  ('approval', '1', '1', 'only', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.476', NULL, NULL, '1', '1', NULL, 'false', NULL, NULL),
  ('approval-far', '1', '1', 'only', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.44', NULL, NULL, '1', '1', NULL, 'false', '{"state": {"deadline": {"expiresInMs": 3153600000000}}, "fromVersion": 1}', NULL),
  ('approval-form', '1', '1', 'payout', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '2.324', NULL, NULL, '1', '1', NULL, 'false', NULL, NULL),
  ('approval-past', '1', '1', 'only', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.265', NULL, NULL, '1', '1', NULL, 'false', '{"state": {"deadline": {"expiresInMs": 3600000}}, "fromVersion": 1}', NULL),
  ('cancelled', '1', '1', 'only', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.185', NULL, NULL, '1', '1', NULL, 'false', NULL, NULL),
  ('chat', '1', '1', 'echo', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '4.393', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('chat', '2', '2', 'echo', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '2.827', NULL, NULL, '2', '4', NULL, 'false', NULL, NULL),
  ('chat', '3', '3', 'echo', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '2.699', NULL, NULL, '3', '6', NULL, 'false', NULL, NULL),
  ('claim', '1', '1', 'greet', NULL, 'ContinueAndExecute', '{"claim_details": {"description": "Hail dented my car.", "estimated_cost": 2400, "insurance_type": "car"}}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '329.64', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('claim', '2', '1', 'classify', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.332+00', '0.996', NULL, NULL, '1', '2', '1', 'false', NULL, NULL),
  ('claim', '3', '1', 'car_details', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.334+00', '0.619', NULL, NULL, '1', '2', '2', 'false', NULL, NULL),
  ('claim', '4', '1', 'confirm', NULL, 'WaitForMessage', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.336+00', '0.819', NULL, NULL, '1', '3', '3', 'false', NULL, NULL),
  ('claim', '5', '2', 'confirm', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '1.158', NULL, NULL, '2', '4', '3', 'false', NULL, NULL),
  ('claim', '6', '2', 'validate', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.002+00', '6.704', NULL, NULL, '2', '5', '5', 'false', NULL, NULL),
  ('confirming', '1', '1', 'airline', NULL, 'WaitForMessage', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '7.833', NULL, NULL, '1', '3', NULL, 'false', NULL, NULL),
  ('events-given-up', '1', '1', 'first', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.174', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('events-given-up', '2', '1', 'second', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.005+00', '0.234', NULL, NULL, '1', '3', '1', 'false', NULL, NULL),
  ('events-pending', '1', '1', 'first', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.459', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('events-pending', '2', '1', 'second', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.026+00', '0.247', NULL, NULL, '1', '3', '1', 'false', NULL, NULL),
  ('failed', '1', '1', 'accept', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.424', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('failed', '2', '1', 'pay', NULL, 'Error', '{}', NULL, 'The mail server is away.', '1', NULL, '2020-01-01 00:00:00.002+00', '7.53', NULL, NULL, '1', '2', '1', 'false', NULL, NULL),
  ('files', '1', '1', 'keep', NULL, 'Continue', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.822', NULL, NULL, '1', '1', NULL, 'false', NULL, '{"files": ["5d83da05-d715-4245-aaed-2ab7220d3dc1", "027d623b-6ac2-48de-855b-f0bd162d6ee9"]}'),
  ('files-fork', '1', '1', 'keep', NULL, 'Continue', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.822', NULL, NULL, '1', '1', NULL, 'false', NULL, '{"files": ["5d83da05-d715-4245-aaed-2ab7220d3dc1", "027d623b-6ac2-48de-855b-f0bd162d6ee9"]}'),
  ('finished', '1', '1', 'street', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.136', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('finished', '2', '2', 'street', NULL, 'ContinueAndExecute', '{"street": "Quay 3"}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.135', NULL, NULL, '2', '3', NULL, 'false', NULL, NULL),
  ('finished', '3', '2', 'city', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.001+00', '0.084', NULL, NULL, '2', '4', '2', 'false', NULL, NULL),
  ('finished', '4', '3', 'city', NULL, 'ContinueAndExecute', '{"city": "Cork"}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.16', NULL, NULL, '3', '5', '2', 'false', NULL, NULL),
  ('finished', '5', '3', 'label', NULL, 'End', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.001+00', '0.193', NULL, NULL, '3', '6', '4', 'false', NULL, NULL),
  ('fork', '1', '1', 'street', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.136', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('fork', '2', '2', 'street', NULL, 'ContinueAndExecute', '{"street": "Quay 3"}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.135', NULL, NULL, '2', '3', NULL, 'false', NULL, NULL),
  ('form-half', '1', '1', 'book', NULL, 'WaitForMessage', '{"table": {"people": 4}}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '62.22', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('form-read-back', '1', '1', 'book', NULL, 'WaitForMessage', '{"table": {"people": 2}}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '10.828', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('form-read-back', '2', '2', 'book', NULL, 'WaitForMessage', '{"table": {"email": "a@example.com", "people": 2}}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '11.835', NULL, NULL, '2', '4', NULL, 'false', NULL, NULL),
  ('hand-over', '1', '1', 'person', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.447', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('hidden', '1', '1', 'score', NULL, 'WaitForInput', '{"plan": "basic", "risk": 0.7}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.257', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('keyed', '1', '1', 'street', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.135', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('keyed', '2', '2', 'street', NULL, 'ContinueAndExecute', '{"street": "Lane 4"}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.249', NULL, NULL, '2', '3', NULL, 'false', NULL, NULL),
  ('keyed', '3', '2', 'city', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.001+00', '0.113', NULL, NULL, '2', '4', '2', 'false', NULL, NULL),
  ('listening', '1', '1', 'leave', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.49', NULL, NULL, '1', '1', NULL, 'false', NULL, NULL),
  ('listening', '2', '2', 'leave', NULL, 'KeepWaiting', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.159', NULL, NULL, '2', '3', NULL, 'false', NULL, NULL),
  ('nested', '1', '1', 'basket', NULL, 'StartChildren', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.66', NULL, NULL, '1', '1', NULL, 'false', NULL, NULL),
  ('nested', '2', '1', 'checks', 'basket', 'StartChildren', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.004+00', '0.265', NULL, NULL, '1', '1', NULL, 'true', NULL, NULL),
  ('nested', '3', '1', 'goods', 'basket/checks/goods', 'StartChildren', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.01+00', '0.823', NULL, NULL, '1', '1', NULL, 'true', NULL, NULL),
  ('nested', '4', '1', 'credit', 'basket/checks/credit', 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.011+00', '0.29', NULL, NULL, '1', '1', NULL, 'true', NULL, NULL),
  ('nested', '5', '1', 'item', 'basket/checks/goods/goods/0', 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.013+00', '0.635', NULL, NULL, '1', '2', NULL, 'true', NULL, NULL),
  ('nested', '6', '2', 'item', 'basket/checks/goods/goods/0', 'End', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.382', NULL, NULL, '2', '3', NULL, 'true', NULL, NULL),
  ('nested', '7', '2', 'item', 'basket/checks/goods/goods/1', 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.002+00', '0.189', NULL, NULL, '2', '4', NULL, 'true', NULL, NULL),
  ('paused', '1', '1', 'size', NULL, 'Continue', '{"size": "small"}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.639', NULL, NULL, '1', '1', NULL, 'false', NULL, NULL),
  ('paused', '2', '2', 'colour', NULL, 'Continue', '{"colour": "red"}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.327', NULL, NULL, '2', '2', '1', 'false', NULL, NULL),
  ('pure', '1', '1', 'one', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.354', NULL, NULL, '1', '1', NULL, 'false', NULL, '{"counted": ["one"]}'),
  ('pure', '2', '1', 'two', NULL, 'ContinueAndExecute', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.107', NULL, NULL, '1', '1', '1', 'false', NULL, '{"counted": ["two"]}'),
  ('question-far', '1', '1', 'size', NULL, 'WaitForMessage', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.4', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('question-past', '1', '1', 'size', NULL, 'WaitForMessage', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.334', NULL, NULL, '1', '2', NULL, 'false', '{"state": {"ms": 3600000}, "fromVersion": 1}', NULL),
  ('queued', '1', '1', 'street', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.148', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('queued', '2', '2', 'street', NULL, 'ContinueAndExecute', '{"street": "Road 5"}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.314', NULL, NULL, '2', '3', NULL, 'false', NULL, NULL),
  ('queued', '3', '2', 'city', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.001+00', '0.108', NULL, NULL, '2', '4', '2', 'false', NULL, NULL),
  ('quorum', '1', '1', 'payout', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '1.954', NULL, NULL, '1', '1', NULL, 'false', '{"state": {"quorum": 2}, "fromVersion": 1}', NULL),
  ('retrying', '1', '1', 'rates', NULL, 'Error', '{}', NULL, 'The rate service is away.', '1', NULL, '2020-01-01 00:00:00+00', '0.475', NULL, NULL, '1', '1', NULL, 'false', NULL, NULL),
  ('signal', '1', '1', 'only', NULL, 'WaitForSignal', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.456', NULL, NULL, '1', '1', NULL, 'false', NULL, NULL),
  ('timer-far', '1', '1', 'only', NULL, 'Sleep', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.375', NULL, NULL, '1', '1', NULL, 'false', '{"state": {"ms": 3153600000000}, "fromVersion": 1}', NULL),
  ('timer-past', '1', '1', 'only', NULL, 'Sleep', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.318', NULL, NULL, '1', '1', NULL, 'false', '{"state": {"ms": 3600000}, "fromVersion": 1}', NULL),
  ('tool-approval', '1', '1', 'agent', NULL, 'WaitForApproval', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '25.251', NULL, NULL, '1', '4', NULL, 'false', NULL, NULL),
  ('user', '1', '1', 'street', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '1.354', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL),
  ('user', '2', '2', 'street', NULL, 'ContinueAndExecute', '{"street": "Märkt 1 🏠"}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.602', NULL, NULL, '2', '3', NULL, 'false', NULL, NULL),
  ('user', '3', '2', 'city', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00.003+00', '0.154', NULL, NULL, '2', '4', '2', 'false', NULL, NULL),
  ('yaml', '1', '1', 'amount', NULL, 'WaitForInput', '{}', NULL, NULL, '1', NULL, '2020-01-01 00:00:00+00', '0.411', NULL, NULL, '1', '2', NULL, 'false', NULL, NULL);

do $vectors$ begin
if to_regclass('recommendation.embeddings') is null then

delete from recommendation.migrations where name like '%vectors%';

else

delete from recommendation.embeddings;
insert into recommendation.embeddings (item_id, model_id, embedding) overriding system value values
  ('1', '1', '[1,0,0,0,0]'),
  ('2', '1', '[0,1,0,0,0]'),
  ('3', '1', '[0,0,1,0,0]'),
  ('4', '1', '[0,0,0,1,0]');

delete from recommendation.models;
insert into recommendation.models (id, name, dimensions) overriding system value values
  ('1', 'stand-in', '5');

alter table recommendation.models alter column id restart with 2;

CREATE INDEX embeddings_of_model_1 ON recommendation.embeddings USING hnsw (((embedding)::halfvec(5)) halfvec_cosine_ops) WHERE (model_id = 1);

end if;
end $vectors$;
