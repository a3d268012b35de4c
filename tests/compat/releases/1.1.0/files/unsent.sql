INSERT INTO gauge_attempts VALUES('18f44ce4d23c1541c992aab17d25505f','2026-12-24T21:11:36.891Z','east','sim:/line/unsent.sim','day','bq27542-G1','0x0201','1c5b9f92406059e61a86eeb3c61b32666b7af04bc6381c320b51bfc01ad50148','a8897cce6cdb6bbf023f8faddf227d79a90f01dbde6eb99c2aecff6fd32f0dd4','78823934a0a36753','1.1.0');
INSERT INTO gauge_claims VALUES('18f44ce4d23c1541c992aab17d25505f','LATE');
INSERT INTO gauge_marks VALUES('LATE','writing','18f44ce4d23c1541c992aab17d25505f');
INSERT INTO gauge_marks VALUES('LATE','written','18f44ce4d23c1541c992aab17d25505f');
INSERT INTO gauge_info VALUES('18f44ce4d23c1541c992aab17d25505f','date','2026-12-21');
INSERT INTO gauge_info VALUES('18f44ce4d23c1541c992aab17d25505f','lot','L7');
