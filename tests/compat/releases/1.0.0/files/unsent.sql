INSERT INTO gauge_attempts VALUES('18f35374df1ec9eabe681ea3a61c1209','2026-12-21T17:00:37.675Z','east','sim:/line/unsent.sim','day','bq27542-G1','0x0201','1c5b9f92406059e61a86eeb3c61b32666b7af04bc6381c320b51bfc01ad50148','a8897cce6cdb6bbf023f8faddf227d79a90f01dbde6eb99c2aecff6fd32f0dd4','bc4932914cd8fc01','1.0.0');
INSERT INTO gauge_claims VALUES('18f35374df1ec9eabe681ea3a61c1209','LATE');
INSERT INTO gauge_marks VALUES('LATE','writing','18f35374df1ec9eabe681ea3a61c1209');
INSERT INTO gauge_marks VALUES('LATE','written','18f35374df1ec9eabe681ea3a61c1209');
