function mpc = three_buses
% Made for these tests: mpc.bus(:, 3) = 0 in a comment changes nothing.
mpc.version = '2';
mpc.bus = [
	1	3	60	0;
	2	1	40	0;	% a comment
	3	4	500	0;
];
mpc.gen = [
	1	0	0	0	0	1	100	1	80	-5	0	0	0	0	0	0	2	0	0;
	2	0	0	0	0	1	100	1	60	0	0	0	0	0	0	0	0	0	15;
	2	0	0	0	0	1	100	0	60	0	0	0	0	0	0	0	0	0	0;
	3	0	0	0	0	1	100	1	60	0	0	0	0	0	0	0	0	0 ...
	0;
];
mpc.gencost = [
	2	0	0	4	0	0	10	5	0	0;
	1	0	0	3	0	0	30	150	60	750;
	2	0	0	2	1	0	0	0	0	0;
	2	0	0	2	1	0	0	0	0	0;
	2	0	0	2	99	0	0	0	0	0;
];
mpc.bus_name = { 'North; 50% ]'; 'South' };
mpc.bus(:, VMAX) = 1.1;
%{
mpc.gen(:, 9) = 0;
%}
