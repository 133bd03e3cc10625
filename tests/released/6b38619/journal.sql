PRAGMA auto_vacuum = 1;
PRAGMA journal_mode = wal;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE checkpoint (
        only INTEGER PRIMARY KEY CHECK (only = 1),
        sequence INTEGER NOT NULL,  -- of the last event that it covers
        checksum INTEGER NOT NULL,
        state BLOB NOT NULL
    );
INSERT INTO "checkpoint" VALUES(1,29,2625522732,CAST('{"version":1,"now":4013226602,"next_id":14,"events_applied":29,"causes":{"first":[],"count":0,"change":1},"searched":true,"last_change":29,"rules":"5ac0f5c5603f5cc8","machines":{"saw":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":"brass","worked":1311,"busy_peak":863999,"breakdowns":0,"downtime":0,"setup":null,"durations":[2,1.0925,0.02033472222222222],"maintenance":[[4013402400,4013409600,"maintenance"]]},"press":{"up":false,"dated":4013226602,"down_since":4013226602,"expected_up":null,"reason":"state 9","back":4013228402,"family":null,"worked":3600,"busy_peak":3600,"breakdowns":1,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"oven":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"drill":{"up":true,"dated":4013226004,"down_since":4013222404,"expected_up":null,"reason":null,"back":4013227804,"family":"brass","worked":356,"busy_peak":598,"breakdowns":1,"downtime":3600,"setup":null,"durations":[1,1.1866666666666668,0.0],"maintenance":[]},"mill":{"up":false,"dated":4013226004,"down_since":4013226004,"expected_up":4013247600,"reason":"spindle","back":4013247600,"family":null,"worked":3600,"busy_peak":3600,"breakdowns":1,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[[4013488800,4013492400,"maintenance"]]},"lathe":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":"brass","worked":1200,"busy_peak":2704,"breakdowns":0,"downtime":0,"setup":null,"durations":[1,1.3333333333333333,0.0],"maintenance":[]}},"plan":{"revision":16,"time":4013226602,"stage":"optimized","events_applied":29,"lower_bound":188298,"operations":[["Gehäuse",0,"mill",4013222404,4013265600,"paused",18000,4,"rough",null,null,false],["flange",1,"lathe",4013226480,4013240880,"running",14278,13,"face","brass",null,false],["alone",0,"oven",4013226602,4013227802,"planned",1200,6,null,null,null,false],["alone",1,"oven",4013227802,4013260202,"planned",32400,7,null,null,null,false],["Gehäuse",1,"saw",4013265600,4013265900,"planned",300,5,null,null,null,false],["shaft",0,"saw",4013308800,4013309300,"planned",500,10,"cut","steel",null,true],["gear",0,"press",4013308800,4013310300,"planned",1500,8,"blank","brass",null,false],["shaft",1,"lathe",4013310200,4013314100,"planned",3900,11,"turn","steel",4013309000,false],["gear",1,"mill",4013413200,4013414900,"planned",1700,9,"hob","fine",null,true]],"reason":"the search found nothing better","moved":0,"jobs":[["Gehäuse",4013265900,4013226000,3.0],["alone",4013260202,null,1],["gear",4013414900,4013596800,1],["shaft",4013314100,null,4.0],["flange",4013240880,null,1]]},"queued":[5,10,8,6,7,9,11],"jobs":[{"id":0,"name":"ancient","arrived":4004236805,"reuses_name":false,"release":null,"due":null,"priority":1,"dated":{},"confirmed":1,"cancelled":false,"steps":[[null,{"saw":600},null,0,true]],"pins":[],"work":[["saw","finished",[[4004236805,4004237400]],0,true,true,null]],"abandoned":[]},{"id":1,"name":"done","arrived":4013222404,"reuses_name":false,"release":null,"due":4013223600,"priority":1,"dated":{},"confirmed":2,"cancelled":false,"steps":[[null,{"saw":600},"brass",0,true],[null,{"lathe":900},"brass",0,true]],"pins":[],"work":[["saw","finished",[[4013222404,4013223120]],0,true,true,null],["lathe","finished",[[4013223300,4013224500]],0,true,true,null]],"abandoned":[]},{"id":3,"name":"scrap","arrived":4013222404,"reuses_name":false,"release":null,"due":null,"priority":1,"dated":{},"confirmed":0,"cancelled":true,"steps":[[null,{"press":18000},null,0,true]],"pins":[],"work":[],"abandoned":[[0,"cancelled",["press","paused",[[4013222404,4013226004]],14400,true,false,null]]]},{"id":4,"name":"Gehäuse","arrived":4013222404,"reuses_name":false,"release":null,"due":4013226000,"priority":3.0,"dated":{},"confirmed":0,"cancelled":false,"steps":[["rough",{"mill":21600},null,0,true],[null,{"saw":300},null,0,true]],"pins":[],"work":[["mill","paused",[[4013222404,4013226004]],18000,true,false,null]],"abandoned":[]},{"id":6,"name":"alone","arrived":4013222404,"reuses_name":false,"release":null,"due":null,"priority":1,"dated":{},"confirmed":0,"cancelled":false,"steps":[[null,{"oven":1200},null,0,true],[null,{"oven":32400},null,0,true]],"pins":[],"work":[],"abandoned":[]},{"id":8,"name":"gear","arrived":4013222404,"reuses_name":false,"release":4013308800,"due":4013596800,"priority":1,"dated":{"pin 1":4013226004},"confirmed":0,"cancelled":false,"steps":[["blank",{"press":1500},"brass",2700,true],["hob",{"mill":1700,"lathe":1900},"fine",0,false]],"pins":[[1,["mill",4013413200]]],"work":[],"abandoned":[]},{"id":10,"name":"shaft","arrived":4013222404,"reuses_name":false,"release":4013308800,"due":null,"priority":4.0,"dated":{"pin 0":4013226004,"priority":4013226602},"confirmed":0,"cancelled":false,"steps":[["cut",{"saw":500},"steel",900,true],["turn",{"lathe":3900},"steel",0,true]],"pins":[[0,["saw",null]]],"work":[],"abandoned":[]},{"id":12,"name":"flange","arrived":4013226004,"reuses_name":false,"release":null,"due":null,"priority":1,"dated":{},"confirmed":1,"cancelled":false,"steps":[[null,{"drill":300},"brass",0,true],["face",{"lathe":14400},"brass",0,true]],"pins":[],"work":[["drill","finished",[[4013226004,4013226360]],0,true,true,null],["lathe","running",[[4013226480,4013240880]],0,true,false,null]],"abandoned":[]}]}' AS BLOB));
CREATE TABLE events (
        sequence INTEGER PRIMARY KEY AUTOINCREMENT,
        applied_at INTEGER NOT NULL,  -- by the shop's clock
        id TEXT,
        checksum INTEGER NOT NULL,
        body BLOB NOT NULL
    );
INSERT INTO "events" VALUES(3,4005100804,'e3',1000326791,CAST('{"type":"operation_finished","id":"e3","time":"2096-11-20T08:10:00Z","job":"ancient","operation":0}' AS BLOB));
INSERT INTO "events" VALUES(4,4013222404,'e4',2239599009,CAST('{"type":"job_arrived","id":"e4","time":"2097-03-04T08:00:04Z","job":"done","operations":[{"machines":{"saw":600},"wait_after":0,"splittable":true},{"machines":{"lathe":900},"wait_after":0,"splittable":true}],"due":"2097-03-04T08:20:00Z","priority":1.0,"family":"brass"}' AS BLOB));
INSERT INTO "events" VALUES(5,4013222404,'e5',1646212697,CAST('{"type":"job_arrived","id":"e5","time":"2097-03-04T08:00:04Z","job":"scrap","operations":[{"machines":{"press":18000},"wait_after":0,"splittable":true}],"priority":1.0}' AS BLOB));
INSERT INTO "events" VALUES(6,4013222404,'e6',673927485,CAST('{"type":"job_arrived","id":"e6","time":"2097-03-04T08:00:04Z","job":"Gehäuse","operations":[{"name":"rough","machines":{"mill":21600},"wait_after":0,"splittable":true},{"machines":{"saw":300},"wait_after":0,"splittable":true}],"due":"2097-03-04T09:00:00Z","priority":3.0}' AS BLOB));
INSERT INTO "events" VALUES(7,4013222404,'e7',2846340601,CAST('{"type":"job_arrived","id":"e7","time":"2097-03-04T08:00:04Z","job":"alone","operations":[{"machines":{"oven":1200},"wait_after":0,"splittable":true},{"machines":{"oven":32400},"wait_after":0,"splittable":true}],"priority":1.0}' AS BLOB));
INSERT INTO "events" VALUES(8,4013222404,'e8',3192615155,CAST('{"type":"job_arrived","id":"e8","time":"2097-03-04T08:00:04Z","job":"gear","operations":[{"name":"blank","machines":{"press":1500},"wait_after":2700,"splittable":true},{"name":"hob","machines":{"mill":1700,"lathe":1900},"family":"fine","wait_after":0,"splittable":false}],"release":"2097-03-05T08:00:00Z","due":"2097-03-08T16:00:00Z","priority":1.0,"family":"brass"}' AS BLOB));
INSERT INTO "events" VALUES(9,4013222404,'e9',3005410271,CAST('{"type":"job_arrived","id":"e9","time":"2097-03-04T08:00:04Z","job":"shaft","operations":[{"name":"cut","machines":{"saw":500},"wait_after":900,"splittable":true},{"name":"turn","machines":{"lathe":3900},"wait_after":0,"splittable":true}],"product":"shaft","quantity":40,"release":"2097-03-05T08:00:00Z","priority":1.0,"family":"steel"}' AS BLOB));
INSERT INTO "events" VALUES(10,4013222404,'e10',3091919706,CAST('{"type":"operation_started","id":"e10","time":"2097-03-04T08:00:04Z","job":"done","operation":0,"machine":"saw"}' AS BLOB));
INSERT INTO "events" VALUES(11,4013222404,'e11',4123332044,CAST('{"type":"operation_started","id":"e11","time":"2097-03-04T08:00:04Z","job":"scrap","operation":0,"machine":"press"}' AS BLOB));
INSERT INTO "events" VALUES(12,4013222404,'e12',2802899958,CAST('{"type":"operation_started","id":"e12","time":"2097-03-04T08:00:04Z","job":"Gehäuse","operation":0,"machine":"mill"}' AS BLOB));
INSERT INTO "events" VALUES(13,4013222404,'e13',2791003105,CAST('{"type":"maintenance_planned","id":"e13","time":"2097-03-04T08:00:04Z","machine":"saw","start":"2097-03-06T10:00:00Z","end":"2097-03-06T12:00:00Z"}' AS BLOB));
INSERT INTO "events" VALUES(14,4013222404,'e14',3736282515,CAST('{"type":"maintenance_planned","id":"e14","time":"2097-03-04T08:00:04Z","machine":"mill","start":"2097-03-07T10:00:00Z","end":"2097-03-07T11:00:00Z"}' AS BLOB));
INSERT INTO "events" VALUES(15,4013222404,'e15',319210545,CAST('{"type":"machine_down","id":"e15","time":"2097-03-04T08:00:04Z","machine":"drill","reason":"belt"}' AS BLOB));
INSERT INTO "events" VALUES(16,4013226004,'e16',366358884,CAST('{"type":"operation_finished","id":"e16","time":"2097-03-04T08:12:00Z","job":"done","operation":0}' AS BLOB));
INSERT INTO "events" VALUES(17,4013226004,'e17',3680962050,CAST('{"type":"operation_started","id":"e17","time":"2097-03-04T08:15:00Z","job":"done","operation":1,"machine":"lathe"}' AS BLOB));
INSERT INTO "events" VALUES(18,4013226004,'e18',2220677290,CAST('{"type":"operation_finished","id":"e18","time":"2097-03-04T08:35:00Z","job":"done","operation":1}' AS BLOB));
INSERT INTO "events" VALUES(19,4013226004,'e19',2914776200,CAST('{"type":"job_cancelled","id":"e19","time":"2097-03-04T09:00:04Z","job":"scrap"}' AS BLOB));
INSERT INTO "events" VALUES(20,4013226004,'e20',574799290,CAST('{"type":"machine_up","id":"e20","time":"2097-03-04T09:00:04Z","machine":"drill"}' AS BLOB));
INSERT INTO "events" VALUES(21,4013226004,'e21',3480230984,CAST('{"type":"job_arrived","id":"e21","time":"2097-03-04T09:00:04Z","job":"flange","operations":[{"machines":{"drill":300},"wait_after":0,"splittable":true},{"name":"face","machines":{"lathe":14400},"wait_after":0,"splittable":true}],"priority":1.0,"family":"brass"}' AS BLOB));
INSERT INTO "events" VALUES(22,4013226004,'e22',2909716119,CAST('{"type":"operation_started","id":"e22","time":"2097-03-04T09:00:04Z","job":"flange","operation":0,"machine":"drill"}' AS BLOB));
INSERT INTO "events" VALUES(23,4013226004,'e23',3241885345,CAST('{"type":"machine_down","id":"e23","time":"2097-03-04T09:00:04Z","machine":"mill","expected_up":"2097-03-04T15:00:00Z","reason":"spindle"}' AS BLOB));
INSERT INTO "events" VALUES(24,4013226004,'e24',1831440384,CAST('{"type":"operation_pinned","id":"e24","time":"2097-03-04T09:00:04Z","job":"gear","operation":1,"machine":"mill","start":"2097-03-06T13:00:00Z"}' AS BLOB));
INSERT INTO "events" VALUES(25,4013226004,'e25',3269982775,CAST('{"type":"operation_pinned","id":"e25","time":"2097-03-04T09:00:04Z","job":"shaft","operation":0,"machine":"saw"}' AS BLOB));
INSERT INTO "events" VALUES(26,4013226602,'e26',3854824871,CAST('{"type":"operation_finished","id":"e26","time":"2097-03-04T09:06:00Z","job":"flange","operation":0}' AS BLOB));
INSERT INTO "events" VALUES(27,4013226602,'e27',1522829157,CAST('{"type":"operation_started","id":"e27","time":"2097-03-04T09:08:00Z","job":"flange","operation":1,"machine":"lathe"}' AS BLOB));
INSERT INTO "events" VALUES(28,4013226602,NULL,3520073827,CAST('{"type":"job_changed","time":"2097-03-04T09:10:02Z","job":"shaft","priority":4.0}' AS BLOB));
INSERT INTO "events" VALUES(29,4013226602,NULL,1672271339,CAST('{"type":"machine_down","time":"2097-03-04T09:10:02Z","machine":"press","reason":"state 9"}' AS BLOB));
INSERT INTO "events" VALUES(30,4013227802,'e30',2295445798,CAST('{"type":"operation_progress","id":"e30","time":"2097-03-04T09:30:02Z","job":"flange","operation":1,"machine":"lathe","remaining":9000}' AS BLOB));
INSERT INTO "events" VALUES(31,4013227802,'e31',172179401,CAST('{"type":"job_arrived","id":"e31","time":"2097-03-04T09:30:02Z","job":"late","operations":[{"name":"cut","machines":{"saw":32},"wait_after":900,"splittable":true},{"name":"turn","machines":{"lathe":525},"wait_after":0,"splittable":true}],"product":"shaft","quantity":2.5,"release":"2097-03-06T08:00:00Z","priority":1.0,"family":"steel"}' AS BLOB));
INSERT INTO "events" VALUES(32,4013227802,'e32',924890922,CAST('{"type":"job_changed","id":"e32","time":"2097-03-04T09:30:02Z","job":"gear","release":"2097-03-05T09:00:00Z","due":null,"priority":2.0}' AS BLOB));
INSERT INTO "events" VALUES(33,4013227802,'e33',4018058696,CAST('{"type":"maintenance_cancelled","id":"e33","time":"2097-03-04T09:30:02Z","machine":"mill","start":"2097-03-07T10:00:00Z"}' AS BLOB));
INSERT INTO "events" VALUES(34,4013227802,'e34',442072438,CAST('{"type":"maintenance_planned","id":"e34","time":"2097-03-04T09:30:02Z","machine":"lathe","start":"2097-03-08T07:00:00Z","end":"2097-03-08T08:00:00Z"}' AS BLOB));
INSERT INTO "events" VALUES(35,4013227802,'e35',1513632118,CAST('{"type":"operation_unpinned","id":"e35","time":"2097-03-04T09:30:02Z","job":"shaft","operation":0}' AS BLOB));
INSERT INTO "events" VALUES(36,4013227802,'e36',1604399900,CAST('{"type":"operation_pinned","id":"e36","time":"2097-03-04T09:30:02Z","job":"late","operation":1,"machine":"lathe"}' AS BLOB));
CREATE TABLE messages (number INTEGER PRIMARY KEY AUTOINCREMENT, digest BLOB NOT NULL UNIQUE);
INSERT INTO "messages" VALUES(2,X'9AE0ADE85141AFAEBD6368536E0B9A8C');
INSERT INTO "messages" VALUES(3,X'4BEFB1EF563352BCCDEA009B0D2E1E3D');
INSERT INTO "messages" VALUES(4,X'3E102834C688450D3B7F62CFE068CF05');
INSERT INTO "messages" VALUES(5,X'4CB5A9F48A27D52D315DB099E1579B7E');
INSERT INTO "messages" VALUES(7,X'26DC706CB57EC03C1556849D1661FD31');
INSERT INTO "messages" VALUES(8,X'619D5474373780EED1FC360F937AD4D7');
CREATE TABLE shop (
        name TEXT NOT NULL,
        pruned INTEGER NOT NULL DEFAULT 0  -- a snapshot stands in for the events up to this one
    );
INSERT INTO "shop" VALUES('default',2);
CREATE TABLE signals (  -- what each mapping last said of each machine
        mapping TEXT NOT NULL,
        machine TEXT NOT NULL,
        began REAL,  -- of a stop whose delay is running
        checksum INTEGER NOT NULL,
        body BLOB NOT NULL,
        PRIMARY KEY (mapping, machine)
    );
INSERT INTO "signals" VALUES('packml','press',NULL,1531428922,CAST('{"type":"machine_down","time":"2097-03-04T09:10:02Z","machine":"press","reason":"state 9"}' AS BLOB));
CREATE TABLE snapshots (  -- earlier checkpoints: the places at which the events can be cut
        sequence INTEGER PRIMARY KEY,
        time INTEGER NOT NULL,
        messages INTEGER NOT NULL,  -- the number of the last message by then
        checksum INTEGER NOT NULL,
        state BLOB NOT NULL
    );
INSERT INTO "snapshots" VALUES(2,4005100804,1,2838460330,CAST('{"version":1,"now":4005100804,"next_id":1,"events_applied":2,"causes":{"first":[],"count":0,"change":1},"searched":false,"last_change":2,"rules":"5ac0f5c5603f5cc8","machines":{"saw":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"press":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"oven":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"drill":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"mill":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"lathe":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]}},"plan":{"revision":5,"time":4005100804,"stage":"repaired","events_applied":2,"lower_bound":0,"operations":[["ancient",0,"saw",4004236805,4005100804,"running",0,0,null,null,null,false]],"reason":"operation 0 of ancient is overrunning","moved":0,"jobs":[["ancient",4005100804,null,1]]},"queued":[],"jobs":[{"id":0,"name":"ancient","arrived":4004236805,"reuses_name":false,"release":null,"due":null,"priority":1,"dated":{},"confirmed":0,"cancelled":false,"steps":[[null,{"saw":600},null,0,true]],"pins":[],"work":[["saw","running",[[4004236805,4004237405]],0,true,false,null]],"abandoned":[]}]}' AS BLOB));
INSERT INTO "snapshots" VALUES(3,4013222404,2,3848512264,CAST('{"version":1,"now":4013222404,"next_id":1,"events_applied":3,"causes":{"first":[],"count":0,"change":1},"searched":true,"last_change":2,"rules":"5ac0f5c5603f5cc8","machines":{"saw":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":595,"busy_peak":863999,"breakdowns":0,"downtime":0,"setup":null,"durations":[1,0.9916666666666667,0.0],"maintenance":[]},"press":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"oven":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"drill":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"mill":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]},"lathe":{"up":true,"dated":0,"down_since":0,"expected_up":null,"reason":null,"back":0,"family":null,"worked":0,"busy_peak":0,"breakdowns":0,"downtime":0,"setup":null,"durations":[0,0.0,0.0],"maintenance":[]}},"plan":{"revision":7,"time":4005100804,"stage":"optimized","events_applied":3,"lower_bound":0,"operations":[],"reason":"operation 0 of ancient finished","moved":0,"jobs":[]},"queued":[],"jobs":[{"id":0,"name":"ancient","arrived":4004236805,"reuses_name":false,"release":null,"due":null,"priority":1,"dated":{},"confirmed":1,"cancelled":false,"steps":[[null,{"saw":600},null,0,true]],"pins":[],"work":[["saw","finished",[[4004236805,4004237400]],0,true,true,null]],"abandoned":[]}]}' AS BLOB));
CREATE TABLE subscriptions (filter TEXT PRIMARY KEY);
INSERT INTO "subscriptions" VALUES('shopd/default/events/#');
INSERT INTO "subscriptions" VALUES('plant/+/state');
CREATE TABLE topics (  -- the last message of each, which the broker may retain for ever
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        topic TEXT NOT NULL,
        retained INTEGER NOT NULL,
        digest BLOB NOT NULL,
        UNIQUE (topic, retained)
    );
INSERT INTO "topics" VALUES(6,'shopd/default/events/erp',0,X'26DC706CB57EC03C1556849D1661FD31');
INSERT INTO "topics" VALUES(7,'shopd/default/events/erp',1,X'26DC706CB57EC03C1556849D1661FD31');
INSERT INTO "topics" VALUES(8,'shopd/default/events',0,X'619D5474373780EED1FC360F937AD4D7');
CREATE INDEX events_by_id ON events (id) WHERE id IS NOT NULL;
CREATE INDEX topics_by_digest ON topics (digest)
    ;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('events',36);
INSERT INTO "sqlite_sequence" VALUES('messages',8);
INSERT INTO "sqlite_sequence" VALUES('topics',8);
COMMIT;
