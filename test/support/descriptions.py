"""Small URDF and SDF texts."""


def joint(parent, child, kind="continuous", xyz="0 0 0", rpy="0 0 0", axis="1 0 0"):
    return f"""<link name="{child}"/><joint name="{child}_joint" type="{kind}">
        <parent link="{parent}"/><child link="{child}"/><origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>
        </joint>"""


def robot(*parts):
    return f'<robot name="r"><link name="base_link"/>{"".join(parts)}</robot>'


def plugin(joint_name, more=""):
    return f'<plugin filename="gz-sim-thruster-system"><joint_name>{joint_name}</joint_name>{more}</plugin>'


def sdf(*parts, version="1.9"):
    return f'<sdf version="{version}"><model name="m">{"".join(parts)}</model></sdf>'


def shaft(pose="", joint_pose="", axis="<xyz>1 0 0</xyz>"):
    return f"""<link name="screw">{pose}</link><joint name="shaft" type="revolute">{joint_pose}
        <parent>base_link</parent><child>screw</child><axis>{axis}</axis></joint>{plugin("shaft")}"""
